// A table of one of the API's lists, which grows a page at a time.

import { get, withQuery } from "./api.js";
import { el, fill } from "./dom.js";
import { button, problemBox, quiet, table } from "./parts.js";

const PAGE_SIZE = 50;

/**
 * `columns(items)` maps each header to a function that gives an item's cell. `filters` maps a
 * query parameter to its label and its choices; `always` holds further parameters. `refresh`
 * reloads the list, unless the user has gone on to later pages or is working in it.
 */
export function pagedTable({ name, path, columns, filters, empty, always }) {
  const outlet = el("div");
  const controls = el("form", { class: "fields filters", onchange: () => load() },
    Object.entries(filters).map(([parameter, [label, choices]]) =>
      el("label", {}, label, el("select", { name: parameter },
        Object.entries(choices).map(([value, text]) => el("option", { value }, text))))));
  let shown = [];
  let latest = 0;

  async function load(cursor) {
    const turn = ++latest;
    const query = {
      ...always, ...Object.fromEntries(new FormData(controls)), limit: PAGE_SIZE, cursor,
    };
    const page = await get(withQuery(path, query)).catch((problem) => ({ problem }));
    if (turn !== latest) return;
    if (page.problem) return fill(outlet, problemBox(page.problem));
    shown = cursor ? [...shown, ...page.items] : page.items;
    const more = page.next_cursor && button("Show more", outlet, () => load(page.next_cursor));
    fill(outlet,
      shown.length ? tableOf(name, columns(shown), shown) : quiet(empty),
      more && el("div", { class: "actions" }, more));
  }

  const inUse = () => shown.length > PAGE_SIZE || outlet.contains(document.activeElement);
  return { element: [controls, outlet], load, refresh: async () => inUse() || load() };
}

export function tableOf(name, columns, items) {
  const cells = Object.values(columns).filter(Boolean);
  const headers = Object.keys(columns).filter((header) => columns[header]);
  return table(name, headers, items.map((item, index) => cells.map((cell) => cell(item, index))));
}
