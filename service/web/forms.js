// The small forms that a document describes.

import { get } from "./api.js";
import { el } from "./dom.js";
import { jobTitle, quiet } from "./parts.js";
import { enter, entered } from "./state.js";

const TYPING_MILLISECONDS = 300;
const JOB_MENUS = {
  fit: ["/v1/fits?limit=30", (fit) => [fit.fit_id, jobTitle({ ...fit, id: fit.job_id, kind: "fit" })]],
  batch: ["/v1/jobs?kind=batch&status=succeeded&limit=30", (job) => [job.id, jobTitle(job, true)]],
};

const option = (value, text, chosen) => el("option", { value, selected: value === chosen }, text);

function jobMenu(name, kind, chosen) {
  const menu = el("select", { name }, option("", "None"), chosen && option(chosen, "As chosen before", chosen));
  const [path, choiceOf] = JOB_MENUS[kind];
  get(path).then(({ items }) => {
    for (const [id, title] of items.map(choiceOf)) {
      if (id === chosen) menu.options[1].text = title;
      else if (!location.hash.includes(id)) menu.append(option(id, title));
    }
  }, () => {});
  return menu;
}

function control({ name, label, kind, value, placeholder, required, choices }, values) {
  const shown = values[name] || value;
  let field = el("input", { name, type: kind, value: shown, placeholder, required, step: kind === "number" && "any", autocomplete: "off" });
  if (kind === "menu") field = el("select", { name }, Object.entries(choices).map(([key, text]) => option(key, text, shown)));
  if (kind in JOB_MENUS) field = jobMenu(name, kind, shown);
  return el("label", {}, label, field);
}

/** Each keystroke is kept under `address`. `apply` is called when the answer is wanted. */
export function formOf({ controls, action, note }, address, apply) {
  let typing;
  function oninput({ target }) {
    enter(address, { [target.name]: target.value });
    // An answer never stands beside other numbers than its own.
    if (action) return form.classList.add("changed");
    clearTimeout(typing);
    typing = setTimeout(() => form.checkValidity() && apply(), target.type === "select-one" ? 0 : TYPING_MILLISECONDS);
  }
  async function onsubmit(event) {
    event.preventDefault();
    enter(address, Object.fromEntries(new FormData(form)));
    await apply();
    // Where the lead alone answers it, the lead may be out of view.
    if (action && !form.parentNode?.querySelector(".verdict, .error")) document.querySelector(".lead")?.scrollIntoView();
  }
  const form = el("form", { oninput, onsubmit },
    note && quiet(note),
    el("div", { class: "fields" },
      controls.map((each) => control(each, entered(address))),
      action && el("button", { class: "primary" }, action)));
  return form;
}
