// Starts a simulation, or a calibration, from a table of a system's parts.

import { Problem, post } from "./api.js";
import { byId } from "./dom.js";
import { fileOrPasted, uploadForm } from "./uploads.js";

const fields = byId("new-system").elements;

export const systemForm = uploadForm(byId("system"), {
  update() {},
  async start(sendFiles) {
    const [file, [records]] = [fileOrPasted(fields.parts, fields.pasted, "parts"), fields.records.files];
    const reference = fields.reference.value.trim() || fields.parts.files[0]?.name.slice(0, 200);
    const read = await sendFiles("/v1/components/upload", { file }, {});
    if (!read) return null;
    const { components, warnings } = read;
    if (components.some((part) => "historical_share" in part) !== Boolean(records)) {
      const detail = "It takes both a column share in the table and a file of records. Add the one that is missing.";
      throw new Problem({ title: "This cannot be calibrated yet", detail });
    }
    const unit = fields.unit.value.trim() || undefined;
    if (records) return sendFiles("/v1/calibrations/upload", { file: records }, { components, reference, warnings, unit });
    return post("/v1/simulations", { components: components.map((part) => ({ unit, ...part })), reference, warnings });
  },
});
