// One job, or one part or screen of it: its progress while it runs, then its document.

import { download, get, post, send, withQuery } from "./api.js";
import { documentView } from "./document.js";
import { el, fill } from "./dom.js";
import { button, card, heading, jobTitle, kindOf, moment, problemBox, quiet, statusOf } from "./parts.js";
import { livePlot } from "./plots.js";
import { entered, forget } from "./state.js";

const RETRY_MILLISECONDS = 2000;
const SELECTIONS = { items: "item", ranks: "rank" };

const hasEnded = (job) => !["queued", "running"].includes(job.status);

/** `rest` is empty for the job itself, a screen's name, or such as "items/3". */
export async function showJob(root, address, jobId, rest = "") {
  const [path, [first, index]] = [`/v1/jobs/${jobId}`, rest.split("/")];
  const selection = index ? { [SELECTIONS[first]]: index } : {};
  const screen = index ? "" : first;
  const outlet = el("div");
  let job = await get(path);

  async function compare() {
    const { data, reference, inference } = await get(`/v1/fits/${[jobId, index].filter(Boolean).join(":")}/request`);
    const request = { data, reference, inference: { confidence: inference?.confidence } };
    location.hash = `#/jobs/${(await post("/v1/comparisons", request)).id}`;
  }

  async function remove() {
    if (!confirm("Delete this job and its results? This cannot be undone.")) return;
    await send(path, { method: "DELETE" });
    forget(`jobs/${jobId}`);
    location.replace("#/jobs");
  }

  const hrefOf = (to) => `#/jobs/${jobId}${to && `/${to}`}`;
  const linkTo = ({ label, path: to }) =>
    (to === "compare" ? button(label, outlet, compare) : el("a", { href: hrefOf(to) }, label));
  const view = documentView({ jobId, address, selection, screen }, linkTo);
  const about = index
    ? ["From ", linkTo({ label: jobTitle(job), path: "" })]
    : `${kindOf(job)}, submitted ${moment(job.created_at)}`;

  if (!hasEnded(job) && !index) {
    const progress = el("div");
    const live = job.kind === "batch" ? !screen && view : livePlot(jobId);
    const cancel = button("Cancel", outlet, () => post(`${path}/cancel`));
    fill(root, heading(jobTitle(job), about), card(null, progress, el("div", { class: "actions" }, cancel), outlet), live?.element);
    job = await watch(job, progress, live);
  }

  if (!root.isConnected) return;
  // A batch keeps the fits that it had made, however it ended.
  const shown = (job.status !== "cancelled" || job.kind === "batch") && await view.load().catch((problem) => ({ problem }));
  if (!root.isConnected) return;
  const title = (index && shown?.reference) || (index ? `Item ${index}` : jobTitle(job));
  const fault = shown?.problem ?? (job.kind === "batch" && job.error);
  const name = [title.replace(/\.(csv|tsv|txt|xlsx)$/i, ""), screen].filter(Boolean).join(" ");
  const downloads = shown?.headline && !job.error ? [...shown.downloads, { label: "Download report", path: "report" }] : [];
  const save = ({ label, path: to }) => button(label, outlet, () => (to === "report"
    ? download(withQuery(`${path}/report`, view.query()), `${name}.html`)
    : download(`${path}/${to}`, name + /\.\w+/.exec(to))));
  const tabs = shown?.screens?.map(({ label, path: to }) =>
    el("a", { href: hrefOf(to), "aria-current": to === screen && "page" }, label));
  fill(root,
    el("div", { class: "job" },
      heading(title, about),
      el("div", { class: "tools" },
        el("div", { class: "actions" }, downloads.map(save), !index && button("Delete", outlet, remove)), outlet),
      tabs?.length > 0 && el("nav", { class: "screens", "aria-label": "Screens" }, tabs),
      el("div", { class: "result" },
        fault && problemBox(fault),
        shown?.problem && Object.keys(entered(address)).length > 0
          && el("p", {}, button("Clear what was entered here", outlet, () => forget(address) ?? location.reload())),
        !shown && job.status === "cancelled" && el("p", { class: "notice" }, "This job was cancelled."),
        view.element)));
}

/** Shows progress until the job ends or the user leaves. An outage does not stop it. */
async function watch(job, progress, live) {
  while (!hasEnded(job) && progress.isConnected) {
    fill(progress,
      el("p", {}, statusOf(job)),
      el("progress", { value: job.status === "running" && job.progress, "aria-label": "Progress" }));
    try {
      job = await get(`/v1/jobs/${job.id}`, { Prefer: "wait=1" });
      if (live && !hasEnded(job)) await live.load();
    } catch (problem) {
      if (!(problem.status >= 500)) throw problem;
      progress.append(quiet("The server is not answering. Trying again…"));
      await new Promise((resolve) => setTimeout(resolve, RETRY_MILLISECONDS));
    }
  }
  return job;
}
