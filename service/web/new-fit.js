// The form that starts a fit, or a fleet's fits, from a file, pasted text or an example.

import { Problem, send, upload } from "./api.js";
import { byId, fill } from "./dom.js";
import { whileBusy } from "./parts.js";
import { ask, merged } from "./questions.js";
import { readingOptions } from "./reading-options.js";

const form = byId("new-fit");
const fields = form.elements;
const reading = readingOptions(byId("reading-options"));
let file = null;
// Answers belong to one set of data, and must never be applied to the next.
let answered = {};
let readAnswers = null;
let optionsWereSent = false;

function forgetAnswers() {
  answered = {};
  readAnswers = null;
  fill(byId("questions"));
  fill(byId("fit-problem"));
}

/** Options that were sent with one set of data, such as rows to skip, go with it. */
function takeOtherData() {
  if (optionsWereSent) reading.clear();
  optionsWereSent = false;
  forgetAnswers();
}

function useFile(chosen) {
  file = chosen ?? null;
  fields.file.value = "";
  fields.times.disabled = byId("no-file").hidden = Boolean(file);
  byId("chosen-file").hidden = !file;
  fill(byId("file-name"), file?.name);
  takeOtherData();
}

function showFieldsThatApply() {
  fields.shape.disabled = byId("known-shape").hidden = fields.model.value !== "fixed_shape";
  byId("fleet-costs").hidden = !fields.fleet.checked;
  const costs = [fields.preventive_cost, fields.failure_cost];
  const both = fields.fleet.checked && costs.some((input) => input.value);
  for (const input of costs) input.required = both;
}

function chosenModel() {
  const [family, components] = fields.model.value.split(":");
  if (family === "fixed_shape") return { fixed_shape: fields.shape.valueAsNumber };
  return { family: family || undefined, components: Number(components) || undefined };
}

function chosenOptions() {
  const costs = {
    preventive_cost: fields.preventive_cost.valueAsNumber,
    failure_cost: fields.failure_cost.valueAsNumber,
  };
  const labels = {
    reference: fields.reference.value.trim() || file?.name.slice(0, 200),
    unit: fields.unit.value.trim() || undefined,
  };
  return fields.repaired.checked ? labels : {
    ...labels,
    model: chosenModel(),
    inference: { bounds: fields.bounds.value || undefined },
    replacement_policy: fields.failure_cost.required ? costs : undefined,
  };
}

async function submit() {
  fill(byId("fit-problem"));
  if (!file && !fields.times.value.trim()) {
    throw new Problem({ title: "No data yet", detail: "Drop a file or paste some ages first." });
  }
  const data = file ?? new File([fields.times.value], "pasted text");
  const answers = merged(answered, readAnswers?.() ?? {});
  const options = merged(merged(chosenOptions(), reading.given()), answers);
  const lives = fields.fleet.checked || options.group_by ? "batches" : "fits";
  const path = `/v1/${fields.repaired.checked ? "recurrences" : lives}/upload`;
  optionsWereSent = true;
  try {
    const job = await upload(path, data, options);
    forgetAnswers();
    location.hash = `#/jobs/${job.id}`;
  } catch (problem) {
    if (!problem.questions?.length) {
      // An earlier answer may be the cause, so the next try asks it again.
      if (problem.status === 422 && Object.keys(answered).length) forgetAnswers();
      if (/ option /.test(problem.detail)) byId("reading").open = true;
      throw problem;
    }
    answered = answers;
    readAnswers = ask(byId("questions"), problem.questions);
  }
}

async function tryExample({ target }) {
  const name = `${target.dataset.example}.csv`;
  const content = await (await send(`/web/examples/${name}`)).blob();
  form.reset();
  useFile(new File([content], name));
  fields.reference.value = `${target.textContent} (simulated)`;
  if ("fleet" in target.dataset) {
    fields.fleet.checked = true;
    fields.preventive_cost.value = 1000;
    fields.failure_cost.value = 5000;
  }
  showFieldsThatApply();
  await submit();
  // An example's name and costs must not end up on the user's own data.
  form.reset();
  useFile(null);
  showFieldsThatApply();
}

const run = (work) => whileBusy(fields.fit, byId("fit-problem"), work);

form.onsubmit = (event) => {
  event.preventDefault();
  run(submit);
};
form.oninput = showFieldsThatApply;
fields.times.oninput = takeOtherData;
for (const [box, other] of [[fields.fleet, fields.repaired], [fields.repaired, fields.fleet]]) {
  box.onchange = () => {
    if (box.checked) other.checked = false;
    showFieldsThatApply();
    forgetAnswers();
  };
}
byId("reading").oninput = () => {
  // The message that is being acted on stays in view.
  answered = {};
  readAnswers = null;
  fill(byId("questions"));
};
fields.file.onchange = () => useFile(fields.file.files[0]);
byId("choose-file").onclick = () => fields.file.click();
byId("remove-file").onclick = () => useFile(null);
for (const example of byId("examples").querySelectorAll("button")) {
  example.onclick = (event) => run(() => tryExample(event));
}

// A file may land anywhere: the browser would otherwise leave the page to open it.
function onDrag(event) {
  if (!event.dataTransfer?.types.includes("Files")) return;
  event.preventDefault();
  byId("drop-zone").classList.toggle("active", event.type === "dragover");
  if (event.type === "drop") {
    useFile(event.dataTransfer.files[0]);
    location.hash = "#/";
  }
}
for (const type of ["dragover", "dragleave", "drop"]) addEventListener(type, onDrag);

showFieldsThatApply();
