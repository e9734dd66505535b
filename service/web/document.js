// Lays out a result's document. The server words it; nothing here knows what it says.

import { get, withQuery } from "./api.js";
import { el, fill } from "./dom.js";
import { formOf } from "./forms.js";
import { card, problemBox, warningsBox } from "./parts.js";
import { plotFrame } from "./plots.js";
import { enter, entered } from "./state.js";
import { tableOf } from "./tables.js";

const headlineOf = ({ headline }) => headline && el("p", { class: "verdict" }, headline);
const sentencesOf = ({ sentences }) => sentences.length > 0 && el("p", { class: "said" }, sentences.join(" "));

const figuresOf = ({ figures }) => figures.length > 0 && el("dl", { class: "figures" },
  figures.map(({ label, value, note }) =>
    el("div", {}, el("dt", {}, label), el("dd", {}, value), note && el("dd", { class: "quiet" }, note))));

/**
 * `view` has the `jobId`, the `address` under which entries are kept, and the `selection` and
 * `screen` that pick the document. `linkTo` gives the element for one of a section's links.
 */
export function documentView({ jobId, address, selection, screen }, linkTo) {
  const element = el("div");
  const base = `jobs/${jobId}`;
  const query = () => ({ ...entered(address), ...selection, screen });
  // Which plot and which folds are open. The server has no use for them.
  const layout = `${address} layout`;
  element.addEventListener("toggle", ({ target }) => enter(layout, { [target.firstChild.textContent]: target.open }), true);
  let [pieces, latest] = [new Map(), 0];
  let next;

  /** What has not changed keeps its element, and so its focus, its image and what was unfolded. */
  function piece(about, build) {
    const key = JSON.stringify(about);
    next.set(key, pieces.get(key) ?? build());
    return next.get(key);
  }

  const frameOf = (plot, shape) => piece(plot, () => plotFrame(jobId, plot, { ...selection, ...shape }));

  function plotsOf({ title, plots }) {
    const frames = plots.map((plot) => frameOf(plot, { bare: true }));
    const choose = (index) => plots.forEach((_, at) => {
      frames[at].hidden = at !== index;
      tabs[at].ariaPressed = String(at === index);
    });
    const tabs = plots.map((plot, index) => el("button", {
      type: "button",
      onclick: () => choose(index) ?? enter(layout, { [`plot of ${title}`]: plot.title }),
    }, plot.title));
    choose(Math.max(plots.findIndex((plot) => plot.title === entered(layout)[`plot of ${title}`]), 0));
    return plots.length > 0 && el("div", {}, plots.length > 1 && el("div", { class: "actions tabs" }, tabs), frames);
  }

  function sectionOf(section) {
    const { title, form, problem, tables, links } = section;
    const apply = () => {
      // Other entries give another list, which starts at its first page.
      const paged = Object.keys(entered(address)).filter((name) => name.endsWith("_from"));
      return change(Object.fromEntries(paged.map((name) => [name, ""])));
    };
    const turn = async (name, start) => {
      await change({ [name]: start });
      [...element.querySelectorAll("h2")].find((each) => each.textContent === title)?.scrollIntoView();
    };
    const asking = form && piece([title, form], () => formOf(form, address, apply));
    asking?.classList.remove("changed");
    const words = [
      problem && problemBox({ title: "This cannot be answered", detail: problem }),
      headlineOf(section), sentencesOf(section), figuresOf(section), warningsBox(section.warnings),
      tables.map((table) => piece([title, table], () => tableOf(table, title, base, turn))),
      links.length > 0 && el("div", { class: "actions" }, links.map(linkTo)),
    ];
    return card(title, asking,
      el("div", { class: form?.action ? "answer beside" : "answer" }, el("div", {}, words), plotsOf(section)));
  }

  function leadOf(shown) {
    const { plot, warnings, folded_warnings: folded } = shown;
    return el("section", { class: plot ? "card lead with-plot" : "card lead" },
      el("div", {}, headlineOf(shown), figuresOf(shown),
        warnings.length > 0 && el("p", { class: "flag" }, "Read the warnings below before you act.")),
      plot && frameOf(plot, { bare: true }),
      el("div", {}, sentencesOf(shown), piece([warnings, folded], () => warningsBox(warnings, folded))));
  }

  /** Resolves to the document, unless a later one was asked for meanwhile. */
  async function load() {
    const turn = ++latest;
    element.ariaBusy = "true";
    const shown = await get(withQuery(`/v1/jobs/${jobId}/document`, query())).finally(() => {
      if (turn === latest) element.ariaBusy = "false";
    });
    if (turn !== latest) return null;
    const [focused, scrolled] = [document.activeElement, scrollY];
    const before = focused.getBoundingClientRect().top;
    next = new Map();
    fill(element, leadOf(shown), shown.sections.map(sectionOf));
    pieces = next;
    for (const fold of element.querySelectorAll("details")) fold.open = entered(layout)[fold.firstChild.textContent];
    // The control in use stays under the hand, however much the words above it have grown.
    scrollTo(0, scrolled);
    if (element.contains(focused)) scrollBy(0, focused.getBoundingClientRect().top - before);
    focused.focus({ preventScroll: true });
    return shown;
  }

  async function change(changes) {
    enter(address, changes);
    element.querySelector(".unanswered")?.remove();
    await load().catch((problem) => {
      const box = el("div", { class: "unanswered" }, problemBox(problem));
      (document.activeElement.closest("form") ?? element.firstChild).after(box);
    });
  }

  return { element, load, query };
}
