// The plots that the server offers for a job, one at a time.

import { get, localAddress, withQuery } from "./api.js";
import { el, fill } from "./dom.js";
import { moment, words } from "./format.js";
import { card, problemBox, quiet } from "./parts.js";

// These have ages along the bottom, and room for several fits.
const OF_LIVES = ["probability", "reliability", "density", "hazard"];

async function image(path, query, title) {
  const narrow = matchMedia("(max-width: 36rem)").matches || null;
  const drawn = el("img", { src: await localAddress(withQuery(path, { ...query, narrow })), alt: title });
  // The image keeps its content once it has loaded.
  await drawn.decode().finally(() => URL.revokeObjectURL(drawn.src));
  return drawn;
}

const emptyFrame = () => el("div", { class: "plot" }, quiet("Drawing…"));

export function plotFrame(path, title) {
  const frame = emptyFrame();
  image(path, {}, title).catch(problemBox).then((content) => fill(frame, content));
  return frame;
}

/** The evolutions of a running search. It appears once there are some. */
export function livePlot(jobId) {
  const frame = emptyFrame();
  const element = card("Convergence so far", frame);
  element.hidden = true;
  async function refresh() {
    if (element.hidden && !(await get(`/v1/jobs/${jobId}/convergence`)).evolutions.length) return;
    fill(frame, await image(`/v1/jobs/${jobId}/plots/convergence.svg`, {}, "Convergence"));
    element.hidden = false;
  }
  return { element, refresh };
}

function overlayMenu(fitId, details) {
  const menu = el("select", { name: "overlay" }, el("option", { value: "" }, "None"));
  details.addEventListener("toggle", async () => {
    const { items } = await get("/v1/fits?limit=30").catch(() => ({ items: [] }));
    menu.append(...items.filter((fit) => fit.fit_id !== fitId).map((fit) =>
      el("option", { value: fit.fit_id }, fit.reference ?? `Fit of ${moment(fit.created_at)}`)));
  }, { once: true });
  return el("label", {}, "Draw another fit beside it", menu);
}

/** `first` names the plot to open with. With a `fitId`, other fits can be laid over this one. */
export function plotsCard(jobId, selection = {}, { first, fitId } = {}) {
  const tabs = el("div", { class: "actions tabs", role: "group", "aria-label": "Plot to show" });
  const frame = emptyFrame();
  const details = el("details", { hidden: true });
  const ageField = (label, name) => el("label", {}, label, el("input", { name, type: "number", min: 0, step: "any" }));
  const range = el("form", { class: "fields", onchange: () => choose(shown), onsubmit: (event) => event.preventDefault() },
    ageField("From age", "age_min"), ageField("To age", "age_max"), fitId && overlayMenu(fitId, details));
  fill(details, el("summary", {}, fitId ? "Range of ages, and other fits" : "Range of ages"), range);
  const images = new Map();
  let shown;
  let latest = 0;

  async function choose(plot) {
    const turn = ++latest;
    shown = plot;
    for (const tab of tabs.children) tab.ariaPressed = String(tab.name === plot.name);
    details.hidden = !OF_LIVES.includes(plot.name);
    const query = { ...selection, ...(!details.hidden && Object.fromEntries(new FormData(range))) };
    const path = `/v1/jobs/${jobId}/plots/${plot.name}.svg`;
    const key = withQuery(path, query);
    fill(frame, quiet("Drawing…"));
    let content;
    try {
      content = images.get(key) ?? await image(path, query, plot.title);
      images.set(key, content);
    } catch (problem) {
      content = problemBox(problem);
    }
    if (turn === latest) fill(frame, content);
  }

  get(withQuery(`/v1/jobs/${jobId}/plots`, selection)).then(({ items }) => {
    fill(tabs, items.map((plot) =>
      el("button", { type: "button", name: plot.name, onclick: () => choose(plot) }, words(plot.name))));
    if (items.length) choose(items.find(({ name }) => name === first) ?? items[0]);
    else fill(frame, quiet("There is nothing to plot."));
  }, (problem) => fill(frame, problemBox(problem)));

  return card("Plots", tabs, frame, details);
}
