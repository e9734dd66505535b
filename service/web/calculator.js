// A form of numbers with its answer below.

import { el, fill } from "./dom.js";
import { problemBox } from "./parts.js";

/**
 * `fields` maps names to a label and input attributes. `answer` takes the numbers that were
 * entered, by name, and gives what is to be `shown` and the `request` for the report. Both are
 * kept among the `decisions` under `name`. An answer never stands beside other numbers than its own.
 */
export function calculator(decisions, name, fields, action, answer) {
  const outlet = el("div", { "aria-live": "polite" });
  const submit = el("button", { class: "primary" }, action);
  const inputs = Object.entries(fields).map(([field, { label, ...attributes }]) =>
    el("label", {}, label,
      el("input", { name: field, type: "number", min: 0, step: "any", required: true, ...attributes })));
  const onsubmit = (event) => {
    event.preventDefault();
    run();
  };
  const form = el("form", { onsubmit, oninput: forget },
    el("div", { class: "fields" }, inputs), el("div", { class: "actions" }, submit));
  const restored = decisions.kept(name);
  let followed = restored?.followed;
  let isAsked = false;
  let latest = 0;

  function forget() {
    latest += 1;
    isAsked = false;
    submit.ariaBusy = "false";
    fill(outlet);
    decisions.keep(name, undefined);
  }

  async function run() {
    forget();
    const turn = latest;
    const isCurrent = () => turn === latest;
    const given = [...new FormData(form)].filter(([, text]) => text !== "");
    const numbers = Object.fromEntries(given.map(([field, text]) => [field, Number(text)]));
    isAsked = true;
    submit.ariaBusy = "true";
    const found = await answer(numbers, isCurrent).catch((problem) => ({ problem }));
    if (!isCurrent()) return;
    submit.ariaBusy = "false";
    fill(outlet, found.shown ?? problemBox(found.problem));
    if (found.shown) decisions.keep(name, { numbers, followed, request: found.request });
  }

  /** Takes a value from another card. What the user typed over it stays until that changes. */
  function follow(field, value) {
    if (value === followed) return;
    form.elements[field].value = followed = value;
    if (isAsked) run();
  }

  decisions.onConditions(() => (isAsked ? run() : fill(outlet)));
  if (restored) {
    for (const field of Object.keys(fields)) form.elements[field].value = restored.numbers[field] ?? "";
    run();
  }
  const show = (...content) => fill(outlet, content);
  return { element: [form, outlet], isRestored: Boolean(restored), show, follow };
}
