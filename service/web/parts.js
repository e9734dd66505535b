// The pieces that every view is made of.

import { el, fill } from "./dom.js";
import { words } from "./format.js";

export const STATUS_WORDS = {
  queued: "Waiting",
  running: "Running",
  succeeded: "Done",
  failed: "Failed",
  cancelled: "Cancelled",
};

export const card = (title, ...content) =>
  el("section", { class: "card" }, title && el("h2", {}, title), content);

export const quiet = (...content) => el("p", { class: "quiet" }, content);

export const statusWord = (status) =>
  el("span", { class: `status ${status}` }, STATUS_WORDS[status]);

export function heading(title, subtitle, ...actions) {
  document.title = `${title} · Wearout`;
  return el("div", { class: "title" },
    el("div", {}, el("h1", { tabindex: -1 }, title), subtitle && quiet(subtitle)),
    el("div", { class: "actions" }, actions));
}

export function table(name, headers, rows) {
  return el("div", { class: "scroll", role: "group", "aria-label": name, tabindex: 0 },
    el("table", {},
      el("thead", {}, el("tr", {}, headers.map((text) => el("th", { scope: "col" }, text)))),
      el("tbody", {}, rows.map((row) => el("tr", {}, row.map((cell) => el("td", {}, cell)))))));
}

const list = (texts) => texts.length > 0 && el("ul", {}, texts.map((text) => el("li", {}, text)));

export const warns = ({ warnings }, code) => warnings.some((warning) => warning.code === code);

/** For a fit's row in a table. */
export function warningNames(fit) {
  const warnings = [...fit.warnings, ...(fit.replacement_policy?.warnings ?? [])];
  return el("span", { class: "remarks" }, [...new Set(warnings.map(({ code }) => words(code)))].join(", "));
}

/** Leaves out the warnings in `shown`, which the reader has seen further up. */
export function warningsBox(warnings, shown = []) {
  const seen = new Set(shown.map((warning) => warning.message));
  const texts = new Set(warnings.map((warning) => warning.message));
  const messages = [...texts].filter((text) => !seen.has(text));
  if (shown.length > 0) messages.push("The model's warnings, above, apply to this too.");
  return messages.length > 0
    && el("div", { class: "notice warning" }, el("strong", {}, "Take care"), list(messages));
}

/** For a problem from the API, or any other error. */
export function problemBox(problem) {
  const detail = problem.detail ?? problem.message;
  const others = (problem.errors ?? []).map((error) => error.detail);
  return el("div", { class: "notice error", role: "alert" },
    el("strong", {}, problem.title ?? "Something went wrong"),
    el("p", {}, detail),
    list(others.filter((text) => !detail.includes(text))));
}

/** Runs `work` with the button busy, and shows in `outlet` whatever goes wrong. */
export async function whileBusy(control, outlet, work) {
  // Not `disabled`, which would take the keyboard's focus away.
  if (control.ariaBusy === "true") return;
  control.ariaBusy = "true";
  try {
    await work();
  } catch (error) {
    fill(outlet, problemBox(error));
  } finally {
    control.ariaBusy = "false";
  }
}

export function button(label, outlet, work) {
  const control = el("button", { type: "button", onclick: () => whileBusy(control, outlet, work) });
  return fill(control, label);
}
