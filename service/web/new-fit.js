// The form that starts a fit, or a fleet's fits, from a file, pasted text or an example.

import { Problem, send, upload } from "./api.js";
import { byId, fill } from "./dom.js";
import { chosenJob, showFieldsThatApply } from "./fit-options.js";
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

async function submit() {
  fill(byId("fit-problem"));
  if (!file && !fields.times.value.trim()) {
    throw new Problem({ title: "No data yet", detail: "Drop a file or paste some ages first." });
  }
  const data = file ?? new File([fields.times.value], "pasted text");
  const answers = merged(answered, readAnswers?.() ?? {});
  const [route, options] = chosenJob(reading.given(), answers, file?.name);
  optionsWereSent = true;
  try {
    const job = await upload(`/v1/${route}/upload`, data, options);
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
    fields.usage.value = 100;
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
  if (!event.dataTransfer?.types.includes("Files") || event.target.type === "file") return;
  event.preventDefault();
  byId("drop-zone").classList.toggle("active", event.type === "dragover");
  if (event.type === "drop") {
    useFile(event.dataTransfer.files[0]);
    location.hash = "#/";
  }
}
for (const type of ["dragover", "dragleave", "drop"]) addEventListener(type, onDrag);

showFieldsThatApply();
