// From the fields of the first form to the kind of job and its options.

import { Problem } from "./api.js";
import { byId } from "./dom.js";
import { merged } from "./questions.js";

const fields = byId("new-fit").elements;
export const READING = JSON.parse(document.querySelector("meta[name=reading]").content);

const listed = (items) => items.split(",").map((item) => item.trim()).filter(Boolean);
const pairs = (items) => listed(items).map((pair) => pair.split("=").map((side) => side.trim()));
const text = (name) => (fields[name].matches(":disabled") ? "" : fields[name].value.trim());
const amount = (name) => (text(name) ? Number(text(name)) : undefined);

/** Leaves out what was not entered, so that the server's defaults apply. */
function entered(options) {
  const kept = Object.entries(options)
    .map(([name, value]) => [name, value?.constructor === Object ? entered(value) : value])
    .filter(([, value]) => value !== undefined && value !== "" && !["{}", "[]"].includes(JSON.stringify(value)));
  return Object.fromEntries(kept);
}

function requireTogether(...names) {
  const any = names.some(text);
  for (const name of names) fields[name].required = any;
}

export function showFieldsThatApply() {
  const repaired = fields.repaired.checked;
  for (const name of ["model", "percentiles", "bounds", "covariates", "coded"]) fields[name].disabled = repaired;
  fields.preset.disabled = repaired || text("model") === "compare";
  fields.evolutions.disabled = !text("preset");
  fields.shape.disabled = byId("known-shape").hidden = text("model") !== "fixed_shape";
  byId("of-a-fleet").disabled = byId("of-a-fleet").hidden = !fields.fleet.checked || repaired;
  byId("of-groups").disabled = byId("of-groups").hidden = !fields.fleet.checked;
  byId("of-repairs").disabled = byId("of-repairs").hidden = !repaired;
  fields.shape_from.disabled = fields.shape_to.disabled = fields.preset.disabled;
  // Pooling goes with the default model and its own bounds, and is itself the prior.
  fields.pooling.disabled = ["model", "preset", "bounds", "shape_from"].some(text);
  fields.pool_by.disabled = fields.pooling.disabled || !fields.pooling.checked;
  requireTogether("preventive_cost", "failure_cost");
  requireTogether("shape_from", "shape_to");
  requireTogether("overhaul_cost", "repair_cost");
}

function model() {
  const [family, components] = text("model").split(":");
  if (family === "fixed_shape") return { fixed_shape: amount("shape") };
  return { family, components: Number(components) || undefined };
}

const confidence = () => amount("confidence") && amount("confidence") / 100;

const ofLives = () => ({
  inference: {
    confidence: confidence(),
    percentiles: listed(text("percentiles")).map(Number),
    bounds: text("bounds"),
  },
  covariates: Object.entries(Object.fromEntries([
    ...pairs(text("covariates")),
    ...listed(text("coded")).map((name) => [name, "category"]),
  ])).map(([name, transform]) => (transform ? { name, transform } : name)),
});

const ofFit = () => ({
  ...ofLives(),
  model: model(),
  method: { preset: text("preset"), evolutions: amount("evolutions") },
  prior: { shape: { lower: amount("shape_from"), upper: amount("shape_to") } },
});

const OPTIONS_OF = {
  fits: ofFit,
  comparisons: ofLives,
  batches: () => ({
    ...ofFit(),
    pooling: (fields.pooling.checked && !fields.pooling.disabled) || undefined,
    pool_by: text("pool_by"),
    replacement_policy: { preventive_cost: amount("preventive_cost"), failure_cost: amount("failure_cost") },
    plan: { usage_per_period: amount("usage"), turnaround_periods: amount("turnaround") },
    period: (text("usage") || text("turnaround")) && "month",
    // A comparison is of one part; of a fleet, each part takes its most probable family.
    ...(text("model") === "compare" && { model: { family: "auto" } }),
  }),
  recurrences: () => ({
    confidence: confidence(),
    horizon: amount("horizon"),
    overhaul_policy: { overhaul_cost: amount("overhaul_cost"), repair_cost: amount("repair_cost") },
  }),
};
OPTIONS_OF["recurrences/batches"] = OPTIONS_OF.recurrences;

const READERS = {
  status_values: (given) => Object.fromEntries(pairs(given).map(([status, meaning = ""]) => [status, meaning])),
  ignore_columns: listed,
  skip_rows: (given) => listed(given).map(Number),
  header_row: Number,
  population: Number,
  failures_at_zero: (given) => Number(given) || given.replace(" ", "_"),
  watch_starts: Number,
  one_list: JSON.parse,
  transposed: JSON.parse,
};

function readingOptions() {
  const options = {};
  for (const { name, kind } of READING) {
    const [[option, role], given] = [name.split("."), kind === "menu" ? fields[name].value : text(name)];
    if (given && role) (options[option] ??= {})[role] = /^(none|null)$/i.test(given) ? null : given;
    else if (given) options[option] = (READERS[name] ?? String)(given);
  }
  return options;
}

/** The route and its options. */
export function chosenJob(filename) {
  const [reading, grouped] = [readingOptions(), fields.fleet.checked];
  let route = text("model") === "compare" ? "comparisons" : "fits";
  if (grouped) route = "batches";
  if (fields.repaired.checked) route = grouped ? "recurrences/batches" : "recurrences";
  if ((text("usage") || text("turnaround")) && (reading.period ?? "month") !== "month") {
    const detail = "The use and the turnaround entered here are in months. Clear them, or “Period of a plan”.";
    throw new Problem({ title: "There are two periods", detail });
  }
  const labels = { reference: text("reference") || filename?.slice(0, 200), unit: text("unit"), group_by: text("group_by") };
  return [route, merged(entered({ ...labels, ...OPTIONS_OF[route]() }), reading)];
}
