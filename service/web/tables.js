// A document's table, with its numbers lined up.

import { el } from "./dom.js";
import { quiet } from "./parts.js";

const PLAIN_NUMBER = /^(?:≥ )?-?[\d,]+(\.\d+)?(%| (?!to ).*)?$/;

/** How much room each cell needs on its right for the decimal points to stand in a line. */
function paddings(cells) {
  const numbers = cells.map((cell) => PLAIN_NUMBER.exec(cell));
  const ofOneUnit = new Set(numbers.filter(Boolean).map(([, , unit]) => unit)).size === 1;
  // The point itself is half as wide as a digit.
  const widths = numbers.map((found) => (found?.[1]?.length ?? 0.5) - 0.5);
  const widest = Math.max(...widths);
  return widths.map((width, row) => (ofOneUnit && numbers[row] ? widest - width : 0));
}

export function pager(from, to, total, previous, next) {
  const turn = (label, onclick) => el("button", { type: "button", name: label, onclick }, label);
  const range = [from + 1, to, total].filter(Boolean).map((count) => count.toLocaleString("en-US"));
  return (previous || next) && el("div", { class: "actions" },
    previous && turn("Previous", previous), next && turn("Next", next),
    quiet(`${range[0]} to ${range[1]}`, total && ` of ${range[2]}`));
}

/** `base` is the address that its links follow, and `turn(name, start)` turns its page. */
export function tableOf(table, name, base, turn) {
  const { caption, headers, rows, numeric = [], note, details, links, paging, folded } = table;
  const padding = headers.map((_, at) => numeric.includes(at) && paddings(rows.map((row) => row[at])));
  const cell = (content, at, row) => {
    const link = at === 0 && links?.[row] && el("a", { href: `#/${base}/${links[row]}` }, content);
    const about = { class: padding[at] && "number", "data-label": headers[at], "data-blank": /^–?$/.test(content) };
    const element = el("td", about, link || content);
    if (padding[at]) element.style.setProperty("--decimals", padding[at][row]);
    return element;
  };
  const { start, size, total } = paging ?? {};
  const content = [
    el("div", { class: "scroll", role: "group", "aria-label": caption || name, tabindex: 0 },
      el("table", { class: headers.length > 3 ? "wide" : "narrow" },
        caption && !folded && el("caption", {}, caption),
        headers.some(Boolean) && el("thead", {}, el("tr", {},
          headers.map((text, at) => el("th", { scope: "col", class: padding[at] && "number" }, text)))),
        rows.map((cells, row) => el("tbody", {},
          el("tr", {}, cells.map((text, at) => cell(text, at, row))),
          details?.[row]?.map((line) => el("tr", {}, el("td", { class: "detail", colspan: cells.length }, line))))))),
    note && quiet(note),
    paging && pager(start, start + rows.length, total,
      start > 0 && (() => turn(paging.name, start - size)),
      start + size < total && (() => turn(paging.name, start + size))),
  ];
  return folded ? el("details", {}, el("summary", {}, caption || name), content) : el("div", { class: "table" }, content);
}
