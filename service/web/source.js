// How an uploaded file was read, so that a wrong reading can be seen.

import { el } from "./dom.js";
import { counted, words } from "./format.js";
import { table } from "./parts.js";

export function sourceCard(source) {
  const rows = [
    ["File", source.filename],
    ["Sheet", source.sheet],
    ...Object.entries(source.columns).map(([role, header]) => [`${words(role)} column`, header]),
    ...Object.entries(source.status_values).map(([text, meaning]) => [`Status “${text}”`, meaning]),
    ["Columns not used", source.ignored_columns.join(", ")],
    ["Decimal mark", source.decimal && `“${source.decimal}”`],
    ["Dates", source.date_order && words(source.date_order)],
    ...source.skipped_rows.map(({ row, reason, text }) => [`Row ${row} skipped`, `${reason}: ${text}`]),
  ];
  const skipped = source.skipped_row_count ? `, ${source.skipped_row_count} skipped` : "";
  return el("details", { class: "card" },
    el("summary", {}, `How the data were read: ${counted(source.rows, "row")}${skipped}`),
    table("How the data were read", ["What", "Read as"], rows.filter(([, value]) => value)));
}
