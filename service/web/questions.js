// Asks what the server would not guess about a file. No answer is ever chosen in advance.

import { el, fill } from "./dom.js";

const isObject = (value) => value?.constructor === Object;

/** Objects merge key by key; any other value, null included, replaces the old one. */
export function merged(old, added) {
  const entries = Object.entries(added).map(([key, value]) =>
    [key, isObject(value) && isObject(old[key]) ? merged(old[key], value) : value]);
  return { ...old, ...Object.fromEntries(entries) };
}

/** Shows the questions, and returns a function that gives their answers as upload options. */
export function ask(outlet, questions) {
  const fields = questions.map((question, index) => {
    const name = `question-${index}`;
    const choices = question.choices.map(({ label }, value) =>
      el("label", { class: "choice" },
        el("input", { type: "radio", name, value, required: true }), label));
    const date = el("input", { type: "date", required: true, "aria-label": question.prompt });
    return el("fieldset", {}, el("legend", {}, question.prompt), choices.length ? choices : date);
  });
  fill(outlet, el("div", { class: "notice", role: "alert" },
    el("strong", {}, "These data can be read in more than one way. Answer, then fit again."),
    fields));
  outlet.querySelector("input").focus();

  return () => questions.reduce((options, { option, choices }, index) => {
    const { value } = fields[index].querySelector(choices.length ? ":checked" : "input");
    return merged(options, choices.length ? choices[value].options : { [option]: value });
  }, {});
}
