// Lists of jobs.

import { get } from "./api.js";
import { el, fill } from "./dom.js";
import { moment, percent, words } from "./format.js";
import { pagedTable, tableOf } from "./paged.js";
import { STATUS_WORDS, card, heading, statusWord } from "./parts.js";

const KINDS = ["fit", "batch", "comparison", "simulation", "calibration", "recurrence", "recurrence_batch"];
const REFRESH_MILLISECONDS = 5000;

export const jobTitle = (job) => job.reference || `${words(job.kind)} ${job.id.slice(-6)}`;

const COLUMNS = {
  Reference: (job) => el("a", { href: `#/jobs/${job.id}` }, jobTitle(job)),
  Kind: (job) => words(job.kind),
  Status: (job) => [statusWord(job.status), job.status === "running" && ` ${percent(job.progress)}`],
  Submitted: (job) => el("span", { class: "figure" }, moment(job.created_at)),
};

export async function showRecentJobs(root) {
  const { items } = await get("/v1/jobs?limit=5&all_kinds=true");
  fill(root, items.length > 0 && card("Recent jobs", tableOf("Recent jobs", COLUMNS, items)));
}

export async function showJobs(root) {
  const list = pagedTable({
    name: "Jobs",
    path: "/v1/jobs",
    always: { all_kinds: true },
    columns: () => COLUMNS,
    filters: {
      search: ["Search the references"],
      kind: ["Kind", { "": "All", ...Object.fromEntries(KINDS.map((k) => [k, words(k)])) }],
      status: ["Status", { "": "All", ...STATUS_WORDS }],
    },
    empty: "No jobs to show.",
  });
  fill(root, heading("Jobs", "Newest first"), card(null, list.element));
  await list.load();
  const timer = setInterval(() => {
    if (!root.isConnected) clearInterval(timer);
    else if (root.querySelector(".status.running, .status.queued")) list.refresh();
  }, REFRESH_MILLISECONDS);
}
