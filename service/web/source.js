// How an uploaded file was read, so that a wrong reading can be seen.

import { byId, el } from "./dom.js";
import { counted, number, words } from "./format.js";
import { card, quiet, table } from "./parts.js";

function outcome({ status, time }) {
  if (status === "interval") return time ? "Failed between" : "Failed before";
  return status === "failed" ? "Failed" : "Not failed";
}

function livesTable({ first_lives: lives, unit }) {
  const exact = (value) => value && number(value, 8);
  const columns = Object.entries({
    Row: (life) => life.row,
    Of: (life) => life.name,
    Outcome: outcome,
    [unit ? `Age (${unit})` : "Age"]: (life) =>
      [life.time, life.time_end].filter(Boolean).map(exact).join(" and "),
    Units: (life) => number(life.count),
    "Watched from": (life) => exact(life.entry),
    Mode: (life) => life.mode,
  }).filter(([, cell]) => lives.some(cell));
  return table("The first lives", columns.map(([header]) => header),
    lives.map((life) => columns.map(([, cell]) => cell(life))));
}

/** The form still holds the file, unless the page was loaded anew. */
const readAgain = () =>
  el("a", { href: "#/", onclick: () => { byId("reading").open = true; } }, "read it differently");

export function sourceCard(source) {
  const rows = [
    ["File", source.filename],
    ["Sheet", source.sheet],
    ...Object.entries(source.columns).map(([role, header]) => [`${words(role)} column`, header]),
    ...Object.entries(source.events ?? source.status_values).map(([text, meaning]) => [`Status “${text}”`, meaning]),
    ["Columns not used", source.ignored_columns.join(", ")],
    ["Decimal mark", source.decimal && `“${source.decimal}”`],
    ["Dates", source.date_order && words(source.date_order)],
    ...source.skipped_rows.map(({ row, reason, text }) => [`Row ${row} skipped`, `${reason}: ${text}`]),
  ];
  const skipped = source.skipped_row_count ? `, ${source.skipped_row_count} skipped` : "";
  const details = el("details", {},
    el("summary", {}, `How the data were read: ${counted(source.rows, "row")}${skipped}`),
    table("How the data were read", ["What", "Read as"], rows.filter(([, value]) => value)));
  if (!source.first_lives?.length) return card(null, details);
  return card("The first lives, as they were understood",
    livesTable(source),
    quiet("If these are not what the file means, ", readAgain(), "."),
    details);
}
