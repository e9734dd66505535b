// A table of one of the API's lists, a page at a time. The tab remembers its place.

import { get, withQuery } from "./api.js";
import { el, fill } from "./dom.js";
import { number } from "./format.js";
import { button, problemBox, quiet, table } from "./parts.js";
import { remembered } from "./storage.js";

const PAGE_SIZE = 50;
const TYPING_MILLISECONDS = 250;

function filter(parameter, [label, choices]) {
  return el("label", {}, label, choices
    ? el("select", { name: parameter },
      Object.entries(choices).map(([value, text]) => el("option", { value }, text)))
    : el("input", { name: parameter, type: "search", maxlength: 200, autocomplete: "off" }));
}

/**
 * `columns(items)` maps each header to a function that gives an item's cell. `filters` maps a
 * query parameter to its label and its choices, or with none to a search box; `always` holds
 * further parameters. `refresh` reloads the page in view, unless the user is working in it.
 */
export function pagedTable({ name, path, columns, filters, empty, always }) {
  const memory = remembered("sessionStorage", path);
  const place = { chosen: {}, cursors: [], ...memory.read() };
  const outlet = el("div", { onclick: noteLink });
  const controls = el("form", { class: "fields filters", oninput, onsubmit: (event) => event.preventDefault() },
    Object.entries(filters).map(([parameter, about]) => filter(parameter, about)));
  for (const [parameter, value] of Object.entries(place.chosen)) {
    if (controls.elements[parameter]) controls.elements[parameter].value = value;
  }
  let latest = 0;
  let typing;

  function oninput({ target }) {
    clearTimeout(typing);
    place.chosen = Object.fromEntries(new FormData(controls));
    typing = setTimeout(() => turnTo([]), target.type === "search" ? TYPING_MILLISECONDS : 0);
  }

  function noteLink({ target }) {
    if (target.hash) memory.write({ ...place, left: target.hash });
  }

  async function turnTo(cursors) {
    Object.assign(place, { cursors, left: null });
    memory.write(place);
    await load();
    if (controls.getBoundingClientRect().top < 0) controls.scrollIntoView();
  }

  async function load() {
    const turn = ++latest;
    const { cursors } = place;
    const query = {
      ...always, ...Object.fromEntries(new FormData(controls)), limit: PAGE_SIZE, cursor: cursors.at(-1),
    };
    const page = await get(withQuery(path, query)).catch((problem) => ({ problem }));
    if (turn !== latest) return;
    if (page.problem) return fill(outlet, problemBox(page.problem));
    const { items, next_cursor: next } = page;
    const first = cursors.length * PAGE_SIZE;
    fill(outlet,
      items.length ? tableOf(name, columns(items), items) : quiet(empty),
      (next || first > 0) && el("div", { class: "actions" },
        first > 0 && button("Previous", outlet, () => turnTo(cursors.slice(0, -1))),
        next && button("Next", outlet, () => turnTo([...cursors, next])),
        el("span", { class: "quiet" }, `${number(first + 1)} to ${number(first + items.length)}`)));
  }

  function returnToPlace() {
    const link = [...outlet.querySelectorAll("a")].find(({ hash }) => hash === place.left);
    link?.focus({ preventScroll: true });
    link?.scrollIntoView({ block: "center" });
  }

  const refresh = async () => outlet.contains(document.activeElement) || load();
  return { element: [controls, outlet], load, refresh, returnToPlace };
}

export function tableOf(name, columns, items) {
  const cells = Object.values(columns).filter(Boolean);
  const headers = Object.keys(columns).filter((header) => columns[header]);
  return table(name, headers, items.map((item, index) => cells.map((cell) => cell(item, index))));
}
