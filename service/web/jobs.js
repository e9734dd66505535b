// Lists of jobs.

import { get, withQuery } from "./api.js";
import { el, fill } from "./dom.js";
import { formOf } from "./forms.js";
import { KINDS, STATUSES, card, heading, jobTitle, kindOf, moment, problemBox, quiet, statusOf } from "./parts.js";
import { enter, entered } from "./state.js";
import { pager, tableOf } from "./tables.js";

const PAGE_SIZE = 50;
const REFRESH_MILLISECONDS = 5000;
const FILTERS = [
  { name: "search", label: "Search the references", kind: "search" },
  { name: "kind", label: "Kind", kind: "menu", choices: { "": "All", ...KINDS } },
  { name: "status", label: "Status", kind: "menu", choices: { "": "All", ...STATUSES } },
];

const jobsTable = (jobs, name) => tableOf({
  headers: ["Reference", "Kind", "Status", "Submitted"],
  rows: jobs.map((job) => [jobTitle(job), kindOf(job), statusOf(job), moment(job.created_at)]),
  links: jobs.map((job) => job.id),
}, name, "jobs");

export async function showRecentJobs(root) {
  const { items } = await get("/v1/jobs?limit=5&all_kinds=true");
  fill(root, items.length > 0 && card("Recent jobs", jobsTable(items, "Recent jobs")));
}

export async function showJobs(root, address) {
  const outlet = el("div");
  let latest = 0;

  async function load(changes) {
    enter(address, changes);
    const turn = ++latest;
    const { cursors = [], ...filters } = entered(address);
    const query = { ...filters, all_kinds: true, limit: PAGE_SIZE, cursor: cursors.at(-1) };
    const { items, next_cursor: next, problem } = await get(withQuery("/v1/jobs", query)).catch((error) => ({ problem: error }));
    if (turn !== latest) return;
    if (problem) return fill(outlet, problemBox(problem));
    const from = cursors.length * PAGE_SIZE;
    fill(outlet,
      items.length ? jobsTable(items, "Jobs") : quiet("No jobs to show."),
      pager(from, from + items.length, null,
        from > 0 && (() => load({ cursors: cursors.slice(0, -1) })),
        next && (() => load({ cursors: [...cursors, next] }))));
  }

  const filters = formOf({ controls: FILTERS }, address, () => load({ cursors: [] }));
  fill(root, heading("Jobs", "Newest first"), card(null, filters, outlet));
  await load();
  const timer = setInterval(() => {
    if (!root.isConnected) clearInterval(timer);
    else if (outlet.querySelector(".running, .queued") && !outlet.contains(document.activeElement)) load();
  }, REFRESH_MILLISECONDS);
}
