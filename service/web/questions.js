// Asks what the server would not guess about a file. No answer is ever chosen in advance.

import { el, fill } from "./dom.js";
import { quiet } from "./parts.js";

const isObject = (value) => value?.constructor === Object;

/** Objects merge key by key; any other value, null included, replaces the old one. */
export function merged(old, added) {
  const entries = Object.entries(added).map(([key, value]) =>
    [key, isObject(value) && isObject(old[key]) ? merged(old[key], value) : value]);
  return { ...old, ...Object.fromEntries(entries) };
}

/** One question's controls, and a function that gives its answer as upload options. */
function asked({ option, prompt, choices, typed }, index) {
  const name = `question-${index}`;
  const type = typed ?? (choices.length ? null : "date");
  const radio = (value) => el("input", { type: "radio", name, value, required: true });
  const own = choices.length > 0 && type && radio("typed");
  const input = type && el("input", {
    type, step: "any", required: !own, "aria-label": prompt,
    oninput: () => { if (own) own.checked = input.required = true; },
  });
  const element = el("fieldset", { onchange: () => { if (own) input.required = own.checked; } },
    el("legend", {}, prompt),
    choices.map(({ label, gives }, value) =>
      el("label", { class: "choice" }, radio(value), el("span", {}, label, gives && quiet(gives)))),
    own && el("label", { class: "choice" }, own, type === "date" ? "this date:" : "this age:"),
    input);
  const answer = () => choices[element.querySelector(":checked")?.value]?.options
    ?? { [option]: type === "number" ? input.valueAsNumber : input.value };
  return { element, answer };
}

/** Shows the questions, and returns a function that gives their answers as upload options. */
export function ask(outlet, questions) {
  const fields = questions.map(asked);
  fill(outlet, el("div", { class: "notice", role: "alert" },
    el("strong", {}, "These data can be read in more than one way. Answer, then press the button again."),
    fields.map(({ element }) => element)));
  outlet.querySelector("input").focus();
  return () => fields.reduce((options, { answer }) => merged(options, answer()), {});
}
