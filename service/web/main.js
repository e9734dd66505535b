// Shows the view that the address names.

import { get } from "./api.js";
import { byId, el, fill } from "./dom.js";
import { showJob } from "./job.js";
import { showJobs, showRecentJobs } from "./jobs.js";
import { fitForm } from "./new-fit.js";
import { systemForm } from "./new-system.js";
import { problemBox } from "./parts.js";
import { enter, entered } from "./state.js";

/** The form as it was when it sent a job. Of a job from elsewhere, what the job itself tells. */
async function showAgain(root, address, id) {
  const { kind, reference, result } = await get(`/v1/jobs/${id}`);
  const isSystem = ["simulation", "calibration"].includes(kind);
  if (!Object.keys(entered(address)).length) {
    const file = result?.source?.filename && { name: result.source.filename };
    const ticked = { fleet: kind.endsWith("batch"), repaired: kind.startsWith("recurrence") };
    enter(address, { reference, [isSystem ? "records" : "file"]: file, ...ticked, model: kind === "comparison" ? "compare" : "" });
  }
  if (root.isConnected) (isSystem ? systemForm : fitForm).show(address);
}

const VIEWS = [
  [/^system$/, () => systemForm.show("new system")],
  [/^jobs$/, showJobs],
  [/^jobs\/([\w-]+)\/again$/, showAgain],
  [/^jobs\/([\w-]+)(?:\/([\w-]+|(?:items|ranks)\/\d+))?$/, showJob],
  [/^/, (root) => fitForm.show("new fit") ?? showRecentJobs(root)],
];

// Back returns to where the reader was, though the view is built anew.
history.scrollRestoration = "manual";
let building = null;
const notePlace = () => building ?? history.replaceState({ ...history.state, place: scrollY }, "");
for (const type of ["click", "scrollend", "beforeunload"]) addEventListener(type, notePlace, true);

async function show() {
  // A link may carry entries for the view that it opens.
  const [address, query] = location.hash.slice(2).split("?");
  if (query) {
    enter(address, Object.fromEntries(new URLSearchParams(query)));
    history.replaceState(null, "", `#/${address}`);
  }
  const [pattern, view] = VIEWS.find(([each]) => each.test(address));
  const place = history.state?.place ?? 0;
  // Each visit gets its own element, so a late answer cannot land in the next view.
  const root = building = el("div");
  fill(byId("view"), root);
  byId("home").hidden = byId("system").hidden = true;
  document.title = "Wearout";
  for (const link of document.querySelectorAll(".masthead nav a")) {
    link.ariaCurrent = link.hash === `#/${address.split("/")[0]}` ? "page" : null;
  }
  try {
    await view(root, address, ...pattern.exec(address).slice(1));
  } catch (error) {
    root.append(problemBox(error));
  }
  if (building === root) building = null;
  // Tells a screen reader where it has arrived, unless the user has moved on.
  if (root.isConnected && !document.activeElement.form) {
    root.querySelector("h1")?.focus({ preventScroll: true });
    if (place || root.querySelector("h1")) scrollTo(0, place);
  }
}

addEventListener("hashchange", show);
show();
