// Starts a simulation, or a calibration, from a table of a system's parts.

import { Problem, post, upload } from "./api.js";
import { el, fill } from "./dom.js";
import { counted } from "./format.js";
import { card, heading, quiet, warningsBox, whileBusy } from "./parts.js";
import { ask, merged } from "./questions.js";

const EXAMPLE = "part,scale,shape,age\nblade,5200,3.2,0\nbearing,7400,1.8,1500";

export function showNewSystem(root) {
  const [questions, outlet] = [el("div"), el("div")];
  const submit = el("button", { class: "primary" }, "Analyse the system");
  const form = el("form", { onsubmit, onchange },
    el("div", { class: "columns" },
      el("div", {},
        el("label", {}, "Table of parts", el("input", { name: "parts", type: "file" })),
        quiet("A row for each part: its name, and its scale and shape, or the fit_id of its fit. ",
          "The columns family and age are optional.")),
      el("label", {}, "Or paste the table",
        el("textarea", { name: "pasted", rows: 5, spellcheck: "false", placeholder: EXAMPLE }))),
    el("div", { class: "fields" },
      el("label", {}, "Reference (optional)", el("input", { name: "reference", maxlength: 200 })),
      el("label", {}, "Records, to calibrate (optional)", el("input", { name: "records", type: "file" }))),
    quiet("To calibrate, give the table a column share, with each mode's percentage of past ",
      "removals, and add records in which each failure names its mode."),
    questions, outlet, el("div", { class: "actions" }, submit));
  const fields = form.elements;
  // By file, since either may raise questions.
  let answers = {};
  let pending = null;
  let warned = false;

  function onchange({ target }) {
    if (questions.contains(target)) return;
    [answers, pending, warned] = [{}, null, false];
    fill(questions);
  }

  async function sent(name, path, file, options) {
    try {
      return await upload(path, file, merged(options, answers[name] ?? {}));
    } catch (problem) {
      if (!problem.questions?.length) throw problem;
      pending = { name, read: ask(questions, problem.questions) };
      return null;
    }
  }

  async function start() {
    fill(outlet);
    if (pending) answers[pending.name] = merged(answers[pending.name] ?? {}, pending.read());
    pending = null;
    const [table = new File([fields.pasted.value], "pasted text")] = fields.parts.files;
    const [records] = fields.records.files;
    if (!table.size) throw new Problem({ title: "No parts yet", detail: "Choose or paste a table first." });
    const read = await sent("parts", "/v1/components/upload", table, {});
    if (!read) return;
    const { components, warnings } = read;
    if (warnings.length && !warned) {
      warned = true;
      fill(outlet, warningsBox(warnings), quiet(`Read ${counted(components.length, "part")}. Press again to go on.`));
      return;
    }
    const request = { components, reference: fields.reference.value.trim() || fields.parts.files[0]?.name.slice(0, 200) };
    const hasShares = components.some((part) => "historical_share" in part);
    if (hasShares !== Boolean(records)) {
      const detail = "It takes both a column share in the table and a file of records. Add the one that is missing.";
      throw new Problem({ title: "This cannot be calibrated yet", detail });
    }
    const job = await (records
      ? sent("records", "/v1/calibrations/upload", records, request)
      : post("/v1/simulations", request));
    if (job) location.hash = `#/jobs/${job.id}`;
  }

  function onsubmit(event) {
    event.preventDefault();
    whileBusy(submit, outlet, start);
  }

  fill(root,
    heading("How long will this system last?", "It fails when the first of its parts does."),
    card(null, form));
}
