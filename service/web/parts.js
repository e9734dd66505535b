// The pieces that every view is made of.

import { el, fill } from "./dom.js";

export const STATUSES = { queued: "Waiting", running: "Running", succeeded: "Done", failed: "Failed", cancelled: "Cancelled" };
export const KINDS = {
  fit: "Fit",
  batch: "Fleet",
  comparison: "Comparison",
  simulation: "Simulation",
  calibration: "Calibration",
  recurrence: "Repaired systems",
  recurrence_batch: "Groups of repaired systems",
};

export const moment = (time) =>
  new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });

export const kindOf = ({ kind }) => KINDS[kind] ?? kind;

export const jobTitle = (job, dated) =>
  (job.reference || `${kindOf(job)} ${job.id.slice(-6)}`) + (dated ? `, ${moment(job.created_at)}` : "");

export const statusOf = ({ status, progress }) => el("span", { class: `status ${status}` },
  STATUSES[status], status === "running" && ` ${Math.floor(100 * progress)}%`);

export const card = (title, ...content) =>
  el("section", { class: "card" }, title && el("h2", {}, title), content);

export const quiet = (...content) => el("p", { class: "quiet" }, content);

export function heading(title, subtitle) {
  document.title = `${title} · Wearout`;
  return el("div", { class: "title" }, el("h1", { tabindex: -1 }, title), subtitle && quiet(subtitle));
}

const list = (texts) => texts.length > 0 && el("ul", {}, texts.map((text) => el("li", {}, text)));
const messages = (warnings) => list(warnings.map(({ message }) => message));

export const warningsBox = (warnings, folded = []) => el("div", {},
  warnings.length > 0 && el("div", { class: "notice warning" }, el("strong", {}, "Take care"), messages(warnings)),
  folded.length > 0 && el("details", { class: "lesser" },
    el("summary", {}, `Further warnings (${folded.length})`), messages(folded)));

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
    fill(outlet);
    await work();
  } catch (error) {
    fill(outlet, problemBox(error)).scrollIntoView({ block: "nearest" });
  } finally {
    control.ariaBusy = "false";
  }
}

export function button(label, outlet, work) {
  const control = el("button", { type: "button", onclick: () => whileBusy(control, outlet, work) });
  return fill(control, label);
}
