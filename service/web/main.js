// Shows the view that the address names.

import { byId, el, fill } from "./dom.js";
import { showItem, showJob, showRankedFit } from "./job.js";
import { showJobs, showRecentJobs } from "./jobs.js";
import "./new-fit.js";
import { problemBox } from "./parts.js";
import { showNewSystem } from "./new-system.js";

const VIEWS = [
  [/^#\/system$/, showNewSystem],
  [/^#\/jobs$/, showJobs],
  [/^#\/jobs\/([\w-]+)$/, showJob],
  [/^#\/jobs\/([\w-]+)\/items\/(\d+)$/, showItem],
  [/^#\/jobs\/([\w-]+)\/ranks\/(\d+)$/, showRankedFit],
];

async function show() {
  const [pattern, view] = VIEWS.find(([each]) => each.test(location.hash)) ?? [];
  // Each visit gets its own element, so a late answer cannot land in the next view.
  const root = el("div");
  fill(byId("view"), view && root);
  fill(byId("recent"), !view && root);
  byId("home").hidden = Boolean(view);
  document.title = "Wearout";
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.hash === (view ? location.hash.split("/", 2).join("/") : "#/") ? "page" : null;
  }
  scrollTo(0, 0);
  try {
    await (view ? view(root, ...pattern.exec(location.hash).slice(1)) : showRecentJobs(root));
  } catch (error) {
    root.append(problemBox(error));
  }
  // Tells a screen reader where it has arrived, unless the user has moved on.
  if (document.activeElement === document.body) {
    root.querySelector("h1")?.focus({ preventScroll: true });
  }
}

addEventListener("hashchange", show);
show();
