// From the fields of the first form to the kind of job and its options.

import { Problem } from "./api.js";
import { byId } from "./dom.js";
import { merged } from "./questions.js";

const fields = byId("new-fit").elements;

const listed = (items) => items.split(",").map((item) => item.trim()).filter(Boolean);
const numbers = (items) => listed(items).map(Number);
const pairs = (items) => listed(items).map((pair) => pair.split("=").map((side) => side.trim()));
const text = (name) => (fields[name].matches(":disabled") ? "" : fields[name].value.trim());

export function showFieldsThatApply() {
  const [repaired, fleet] = [fields.repaired.checked, fields.fleet.checked];
  const enable = (applies, ...names) => names.forEach((name) => { fields[name].disabled = !applies; });
  const show = (applies, id) => { byId(id).disabled = byId(id).hidden = !applies; };
  enable(!repaired, "model", "inference.percentiles", "inference.bounds", "covariates", "coded");
  enable(!repaired && text("model") !== "compare", "method.preset", "prior.shape.lower", "prior.shape.upper");
  enable(text("method.preset"), "method.evolutions");
  show(text("model") === "fixed_shape", "known-shape");
  show(fleet && !repaired, "of-a-fleet");
  show(fleet, "of-groups");
  show(repaired, "of-repairs");
  // Pooling goes with the default model and its own bounds, and is itself the prior.
  enable(!["model", "method.preset", "inference.bounds", "prior.shape.lower"].some(text), "pooling");
  enable(text("pooling") && fields.pooling.checked, "pool_by");
  for (const option of ["replacement_policy", "prior", "overhaul_policy"]) {
    const together = [...fields].filter(({ name }) => name.startsWith(`${option}.`));
    for (const field of together) field.required = together.some(({ name }) => text(name));
  }
}

// The values that are not sent as they were entered. Undefined leaves one out.
const READERS = {
  model(given) {
    const [family, components] = given.split(":");
    // A comparison is of one part; of a fleet, each part takes its most probable family.
    if (family === "compare") return fields.fleet.checked ? { family: "auto" } : undefined;
    return family === "fixed_shape" ? undefined : { family, components: Number(components) || undefined };
  },
  "inference.percentiles": numbers,
  status_values: (given) => Object.fromEntries(pairs(given).map(([status, meaning = ""]) => [status, meaning])),
  ignore_columns: listed,
  skip_rows: numbers,
  failures_at_zero: (given) => Number(given) || given.replace(" ", "_"),
  one_list: JSON.parse,
  transposed: JSON.parse,
};

function valueOf({ name, type, value }) {
  if (name in READERS) return READERS[name](value.trim());
  if (name.includes("columns.") && /^(none|null)$/i.test(value.trim())) return null;
  return { number: Number(value), text: value.trim() }[type] ?? value;
}

/** Each field at the path that its name gives. What is empty is left to the server's defaults. */
function entered() {
  const filled = [...fields].filter((each) => each.matches("label > :enabled:not([type=file], .choice > *, textarea)"))
    .filter(({ type, value }) => (type === "text" ? value.trim() : value));
  const nested = (field) => field.name.split(".").reduceRight((inner, key) => ({ [key]: inner }), valueOf(field));
  return filled.map(nested).reduce(merged, {});
}

/** The route and its options. */
export function chosenJob(filename) {
  const { confidence, covariates = "", coded = "", ...options } = { reference: filename?.slice(0, 200), ...entered() };
  const [repaired, fleet] = [fields.repaired.checked, fields.fleet.checked];
  const transforms = new Map([...pairs(covariates), ...listed(coded).map((name) => [name, "category"])]);
  if (transforms.size) options.covariates = [...transforms].map(([name, transform]) => (transform ? { name, transform } : name));
  if (confidence) Object.assign(repaired ? options : options.inference ??= {}, { confidence: confidence / 100 });
  if (text("pooling") && fields.pooling.checked) options.pooling = true;
  if (options.plan && (options.period ??= "month") !== "month") {
    const detail = "The use and the turnaround entered here are in months. Clear them, or “Period of a plan”.";
    throw new Problem({ title: "There are two periods", detail });
  }
  if (repaired) return [fleet ? "recurrences/batches" : "recurrences", options];
  return [fleet ? "batches" : text("model") === "compare" ? "comparisons" : "fits", options];
}
