// What the forms that send files share: their state, their files, and the server's questions.

import { Problem, upload } from "./api.js";
import { el, fill } from "./dom.js";
import { whileBusy } from "./parts.js";
import { ask, merged } from "./questions.js";
import { enter, entered, forget, isChosenAgain } from "./state.js";

/**
 * `update()` shows the fields that apply. `start(sendFiles)` resolves to the job, or to nothing
 * while a question is open. With `clears`, the blank form is clean again once its job has started.
 */
export function uploadForm(screen, { update, start, clears, onOtherData }) {
  const form = screen.querySelector("form");
  const [questions, outlet, submit] = [".questions", ".outlet", ".primary"].map((name) => form.querySelector(name));
  const controls = () => [...form.elements].filter((each) => each.name && !questions.contains(each));
  let address;
  // Gives the answers by route, with the open questions as they are ticked now.
  let answers;

  /** They are kept with the entries, so that a reload loses neither them nor the earlier answers. */
  function showQuestions() {
    const { path, open, earlier = {} } = entered(address).asked ?? {};
    const read = open ? ask(questions, open) : void fill(questions);
    answers = () => (read ? merged(earlier, { [path]: read() }) : earlier);
  }

  function keepQuestions(asked, at = address) {
    enter(at, { asked });
    if (at === address) showQuestions();
  }

  // Answers belong to one set of data, and must never be applied to the next.
  const forgetAnswers = (at) => keepQuestions(undefined, at);

  function showFile(input, file) {
    const chosen = new DataTransfer();
    if (file instanceof File) chosen.items.add(file);
    input.files = chosen.files;
    fill(input.closest(".file").querySelector(".chosen"),
      file && !input.files.length && el("p", { class: "notice warning" }, `Choose “${file.name}” again: a browser does not keep files.`),
      file && el("button", { type: "button", onclick: () => change({ [input.name]: null }) }, "Remove"));
  }

  /** The controls only ever show `values`. */
  function display(values) {
    for (const each of controls()) {
      const value = values[each.name];
      if (each.type === "file") showFile(each, value);
      else if (each.type === "checkbox") each.checked = value ?? each.defaultChecked;
      else if (each.value !== (value ?? "")) each.value = value ?? "";
    }
    const pasted = form.querySelector("textarea");
    pasted.disabled = form.querySelector(".file input").files.length > 0;
    form.querySelector(".unused").hidden = !(pasted.disabled && pasted.value);
    update();
  }

  function change(changes) {
    const changed = Object.keys(changes).filter((name) => !isChosenAgain(entered(address)[name], changes[name]));
    const touches = (selector) => changed.some((name) => form.elements[name].matches(selector));
    if (touches("[type=file], textarea")) enter(address, onOtherData?.(changes, entered(address)));
    if (touches("[type=file], [type=checkbox], textarea, [name=group_by], #reading *")) forgetAnswers();
    enter(address, changes);
    display(entered(address));
  }

  function show(shownAt) {
    address = shownAt;
    screen.hidden = false;
    showQuestions();
    fill(outlet);
    display(entered(address));
    // Nothing that was entered stays out of sight.
    for (const details of form.querySelectorAll("details")) {
      details.open = controls().some((each) => details.contains(each) && entered(address)[each.name])
        || (details.id === "reading" && address.endsWith("/again") && !history.state?.sent);
    }
  }

  async function sendFiles(path, files, options) {
    const [from, earlier] = [address, answers()];
    try {
      return await upload(path, files, merged(options, earlier[path] ?? {}));
    } catch (problem) {
      if (problem.questions?.length) return keepQuestions({ path, open: problem.questions, earlier }, from);
      // An earlier answer may be the cause, so the next try asks it again.
      if (problem.status === 422) forgetAnswers(from);
      for (const label of form.querySelectorAll("details label")) {
        if (problem.detail?.includes(`“${label.firstChild.data.split("(")[0].trim()}”`)) label.closest("details").open = true;
      }
      throw problem;
    }
  }

  /** Sends what is shown, or an example's `values` in its place, which leave the form as it was. */
  async function run(example) {
    const [from, values] = [address, { ...entered(address), ...example }];
    const lost = Object.values(values).find((value) => value?.name && !(value instanceof File));
    if (lost) throw new Problem({ title: "A file is missing", detail: `Choose “${lost.name}” again, or remove it.` });
    if (example) forgetAnswers();
    display(values);
    const starting = start(sendFiles);
    display(entered(address));
    const job = await starting;
    if (!job) return;
    forgetAnswers(from);
    enter(`jobs/${job.id}/again`, { ...values, asked: undefined });
    if (!example && clears && !from.endsWith("/again")) forget(from);
    if (screen.hidden || address !== from) return;
    // Back then leads to the form as it was sent.
    if (!example) history.replaceState({ sent: true }, "", `#/jobs/${job.id}/again`);
    location.hash = `#/jobs/${job.id}`;
  }

  const busy = (work) => whileBusy(submit, outlet, work);
  form.oninput = ({ target }) => {
    if (questions.contains(target)) return;
    const value = { file: target.files?.[0], checkbox: target.checked }[target.type] ?? target.value;
    change({ [target.name]: value });
  };
  form.onsubmit = (event) => event.preventDefault() ?? busy(run);
  form.onreset = (event) => event.preventDefault() ?? forget(address) ?? show(address);
  // A browser cannot point at a fault that is folded away.
  form.addEventListener("invalid", ({ target }) => target.closest("details")?.toggleAttribute("open", true), true);
  return { show, change, busy, run };
}

/** The file that was chosen, or else the pasted text as one. */
export function fileOrPasted(input, textarea, what) {
  if (input.files.length) return input.files[0];
  if (textarea.value.trim()) return new File([textarea.value], "pasted text");
  throw new Problem({ title: `No ${what} yet`, detail: "Choose a file, or paste a table, first." });
}
