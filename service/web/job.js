// One job: its progress while it runs, then its result.

import { asJson, download, get, post, send, withQuery } from "./api.js";
import { batchItems, batchView, tally } from "./batch.js";
import { decisionsOf, fitIdOf } from "./decisions.js";
import { el, fill } from "./dom.js";
import { fitView } from "./fit.js";
import { moment, percent, words } from "./format.js";
import { jobTitle } from "./jobs.js";
import { OTHER_RESULTS } from "./other-results.js";
import { button, card, heading, problemBox, quiet, statusWord, warningsBox } from "./parts.js";
import { livePlot } from "./plots.js";
import { sourceCard } from "./source.js";

const RETRY_MILLISECONDS = 2000;

const hasEnded = (job) => !["queued", "running"].includes(job.status);
const pathOf = (id) => `/v1/jobs/${id}`;

function reportButton(id, selection, outlet) {
  const name = ["wearout", id, ...Object.values(selection)].join("-");
  const path = withQuery(`${pathOf(id)}/report`, selection);
  return button("Download report", outlet, () => {
    const decided = decisionsOf(fitIdOf(id, selection)).forReport();
    return download(path, `${name}.html`, decided && asJson(decided));
  });
}

function compareButton(fit, id, selection, outlet) {
  const canCompare = fit.data_summary.failures + fit.data_summary.intervals > 0 && !fit.regression;
  return canCompare && button("Compare other families", outlet, async () => {
    const { data, reference } = await get(`/v1/fits/${fitIdOf(id, selection)}/request`);
    const inference = { confidence: fit.inference.confidence };
    location.hash = `#/jobs/${(await post("/v1/comparisons", { data, reference, inference })).id}`;
  });
}

export async function showJob(root, id) {
  let job = await get(pathOf(id));
  const outlet = el("div");
  const items = job.kind === "batch" ? batchItems(id) : null;
  const title = (...actions) =>
    heading(jobTitle(job), `${words(job.kind)}, submitted ${moment(job.created_at)}`, actions);

  if (!hasEnded(job)) {
    const progress = el("div");
    const cancel = button("Cancel", outlet, () => post(`${pathOf(id)}/cancel`));
    const live = ["fit", "calibration"].includes(job.kind) ? livePlot(id) : items;
    fill(root, title(cancel), outlet, card(null, progress), live?.element);
    job = await watch(job, progress, live);
    if (!root.isConnected) return;
  }

  const remove = button("Delete", outlet, async () => {
    if (!confirm("Delete this job and its results? This cannot be undone.")) return;
    await send(pathOf(id), { method: "DELETE" });
    location.hash = "#/jobs";
  });
  const exportItems = () => download(`${pathOf(id)}/items.csv`, `wearout-${id}.csv`);
  const [content] = await Promise.all([resultOf(job), items?.load()]);
  if (!root.isConnected) return;
  // The reading comes before the decisions that rest on it.
  const [headline, ...rest] = job.kind === "fit" ? [content].flat() : [content];
  fill(root,
    title(
      items && button("Download CSV", outlet, exportItems),
      job.result && job.kind === "fit" && compareButton(job.result, id, {}, outlet),
      job.result && reportButton(id, {}, outlet),
      remove),
    outlet,
    headline,
    items?.element,
    job.result?.source && sourceCard(job.result.source),
    rest);
  items?.returnToPlace();
}

/** Shows progress until the job ends or the user leaves. An outage does not stop it. */
async function watch(job, progress, live) {
  while (!hasEnded(job) && progress.isConnected) {
    const running = job.status === "running";
    fill(progress,
      el("p", {}, statusWord(job.status), running ? `: ${percent(job.progress)}` : " for a worker"),
      el("progress", { value: running && job.progress, "aria-label": "Progress" }),
      job.counts && quiet(tally(job.counts)));
    try {
      [job] = await Promise.all([get(pathOf(job.id), { Prefer: "wait=1" }), live?.refresh()]);
    } catch (problem) {
      if (!(problem.status >= 500)) throw problem;
      progress.append(quiet("The server is not answering. Trying again…"));
      await new Promise((resolve) => setTimeout(resolve, RETRY_MILLISECONDS));
    }
  }
  return job;
}

async function resultOf({ id, kind, result, error, status }) {
  if (status === "cancelled") return el("p", { class: "notice" }, "This job was cancelled.");
  if (!result) return problemBox(error);
  if (kind === "fit") return fitView(result, id, {});
  if (kind in OTHER_RESULTS) return OTHER_RESULTS[kind](result, id);
  if (kind === "batch") return batchView(result, id);
  return [el("p", { class: "notice" }, "The report shows this result."), warningsBox(result.warnings ?? [])];
}

function showPart(root, job, title, selection, content, fit) {
  const outlet = el("div");
  const parent = ["From ", el("a", { href: `#/jobs/${job.id}` }, jobTitle(job))];
  if (!root.isConnected) return;
  const actions = [
    fit && compareButton(fit, job.id, selection, outlet),
    selection && reportButton(job.id, selection, outlet),
  ];
  fill(root, heading(title, parent, actions), outlet, content);
}

export async function showItem(root, id, index) {
  const [job, item] = await Promise.all([get(pathOf(id)), get(`${pathOf(id)}/items/${index}`)]);
  const selection = item.result && { item: index };
  let content = el("p", { class: "notice" }, "This item has not been fitted.");
  if (item.result) content = await fitView(item.result, id, selection);
  else if (item.error) content = problemBox(item.error);
  showPart(root, job, item.reference || `Item ${item.index + 1}`, selection, content, item.result);
}

export async function showRankedFit(root, id, rank) {
  const job = await get(pathOf(id));
  const content = await fitView(job.result?.ranking?.[rank], id, { rank });
  showPart(root, job, `Rank ${Number(rank) + 1}`, { rank }, content);
}
