// A job's plots, which the server draws.

import { get, localAddress, withQuery } from "./api.js";
import { el, fill } from "./dom.js";
import { card, problemBox, quiet } from "./parts.js";

async function image(jobId, { name, title, query }, selection) {
  const narrow = matchMedia("(max-width: 36rem)").matches || null;
  const path = withQuery(`/v1/jobs/${jobId}/plots/${name}.svg`, { ...selection, ...query, narrow });
  const drawn = el("img", { src: await localAddress(path), alt: title });
  // The image keeps its content once it has loaded.
  await drawn.decode().finally(() => URL.revokeObjectURL(drawn.src));
  return drawn;
}

const emptyFrame = () => el("div", { class: "plot" }, quiet("Drawing…"));

/** It is drawn once it comes near the screen. */
export function plotFrame(jobId, plot, selection) {
  const frame = emptyFrame();
  const observer = new IntersectionObserver(async (changes) => {
    if (!changes.some((change) => change.isIntersecting)) return;
    observer.disconnect();
    fill(frame, await image(jobId, plot, selection).catch(problemBox));
  }, { rootMargin: "200px" });
  observer.observe(frame);
  return frame;
}

/** The evolutions of a running search. It appears once there are some. */
export function livePlot(jobId) {
  const frame = emptyFrame();
  const element = card("Convergence so far", frame);
  element.hidden = true;
  async function load() {
    if (element.hidden && !(await get(`/v1/jobs/${jobId}/convergence`)).evolutions.length) return;
    fill(frame, await image(jobId, { name: "convergence", title: "Convergence" }));
    element.hidden = false;
  }
  return { element, load };
}
