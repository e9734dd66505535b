// Starts a simulation, or a calibration, from a table of a system's parts.

import { Problem, post } from "./api.js";
import { byId, fill } from "./dom.js";
import { quiet, warningsBox } from "./parts.js";
import { fileOrPasted, uploadForm } from "./uploads.js";

const fields = byId("new-system").elements;
let warnedOf = null;

export const systemForm = uploadForm(byId("system"), {
  update() {},
  async start(sendFiles, outlet) {
    const [file, [records]] = [fileOrPasted(fields.parts, fields.pasted, "parts"), fields.records.files];
    const reference = fields.reference.value.trim() || fields.parts.files[0]?.name.slice(0, 200);
    const read = await sendFiles("/v1/components/upload", { file }, {});
    if (!read) return null;
    const { components, warnings } = read;
    if (components.some((part) => "historical_share" in part) !== Boolean(records)) {
      const detail = "It takes both a column share in the table and a file of records. Add the one that is missing.";
      throw new Problem({ title: "This cannot be calibrated yet", detail });
    }
    // No result repeats the table's warnings, so they are shown before it goes on.
    if (warnings.length && warnedOf !== JSON.stringify(read)) {
      warnedOf = JSON.stringify(read);
      return void fill(outlet, warningsBox(warnings), quiet("If that is as you mean it, press the button again."));
    }
    const request = { components, reference };
    return records ? sendFiles("/v1/calibrations/upload", { file: records }, request) : post("/v1/simulations", request);
  },
});
