// The plots that the server offers for a job, one at a time.

import { get, localAddress, withQuery } from "./api.js";
import { el, fill } from "./dom.js";
import { words } from "./format.js";
import { card, problemBox, quiet } from "./parts.js";

export function plotsCard(jobId, selection = {}) {
  const tabs = el("div", { class: "actions tabs", role: "group", "aria-label": "Plot to show" });
  const frame = el("div", { class: "plot" }, quiet("Drawing…"));
  const images = new Map();

  async function load({ svg, title }) {
    const narrow = matchMedia("(max-width: 36rem)").matches;
    // The link has any proxy's prefix, and so has the page's own address.
    const path = svg.slice(svg.lastIndexOf("/v1/"));
    const address = narrow ? `${path}${path.includes("?") ? "&" : "?"}narrow=true` : path;
    const image = el("img", { src: await localAddress(address), alt: title });
    // The image keeps its content once it has loaded.
    await image.decode().finally(() => URL.revokeObjectURL(image.src));
    images.set(svg, image);
    return image;
  }

  async function choose(plot, tab) {
    for (const each of tabs.children) each.ariaPressed = String(each === tab);
    fill(frame, quiet("Drawing…"));
    const content = images.get(plot.svg) ?? await load(plot).catch(problemBox);
    if (tab.ariaPressed === "true") fill(frame, content);
  }

  get(withQuery(`/v1/jobs/${jobId}/plots`, selection)).then(({ items }) => {
    fill(tabs, items.map((plot) =>
      el("button", { type: "button", onclick: ({ target }) => choose(plot, target) },
        words(plot.name))));
    if (items.length) choose(items[0], tabs.firstChild);
    else fill(frame, quiet("There is nothing to plot."));
  }, (problem) => fill(frame, problemBox(problem)));

  return card("Plots", tabs, frame);
}
