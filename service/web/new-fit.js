// The form that starts a fit, or a fleet's fits, from files, pasted text or an example.

import { send } from "./api.js";
import { byId } from "./dom.js";
import { chosenJob, showFieldsThatApply } from "./fit-options.js";
import { fileOrPasted, uploadForm } from "./uploads.js";

const fields = byId("new-fit").elements;
const FURTHER_FILES = ["installed", "utilisation", "parts"];
const blank = (selector) => Object.fromEntries([...fields].filter((each) => each.matches(selector)).map(({ name }) => [name, ""]));
const NO_READING = blank("#reading *");
// An example takes the form's model and method, and nothing that belongs to the user's own data.
const OF_NO_DATA = blank(":is(#reading, #of-groups, #of-a-fleet) :not([name=pooling]), [name=unit], [name=covariates], [name=coded]");

export const fitForm = uploadForm(byId("home"), {
  clears: true,
  update: showFieldsThatApply,
  // Rows to skip and the like hold for one file only.
  onOtherData: ({ file }, before) => (file && before.file && file.name !== before.file.name ? NO_READING : {}),
  async start(sendFiles) {
    const files = { file: fileOrPasted(fields.file, fields.times, "data") };
    for (const name of FURTHER_FILES) if (!fields[name].matches(":disabled")) files[name] = fields[name].files[0];
    const [route, options] = chosenJob(fields.file.files[0]?.name);
    return sendFiles(`/v1/${route}/upload`, files, options);
  },
});

for (const example of byId("examples").querySelectorAll("button")) {
  example.onclick = () => fitForm.busy(async () => {
    const reference = `${example.textContent} (simulated)`;
    const values = { ...OF_NO_DATA, fleet: false, repaired: false, reference, ...JSON.parse(example.dataset.values) };
    for (const name of ["file", ...FURTHER_FILES].filter((each) => values[each])) {
      values[name] = new File([await (await send(`/web/examples/${values[name]}`)).blob()], values[name].split("/").at(-1));
    }
    await fitForm.run(values);
  });
}

// A file may land anywhere: the browser would otherwise leave the page to open it.
function onDrag(event) {
  if (!event.dataTransfer?.types.includes("Files")) return;
  const [file] = event.dataTransfer.files;
  const input = event.target.closest?.(".file")?.querySelector("input");
  event.preventDefault();
  byId("drop-zone").classList.toggle("active", event.type === "dragover");
  if (event.type !== "drop") return;
  if (input) {
    input.files = event.dataTransfer.files;
    return input.dispatchEvent(new Event("input", { bubbles: true }));
  }
  if (byId("home").hidden) {
    location.hash = "#/";
    fitForm.show("new fit");
  }
  fitForm.change({ file });
}
for (const type of ["dragover", "dragleave", "drop"]) addEventListener(type, onDrag);
