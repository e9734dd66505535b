// A batch's items.

import { el } from "./dom.js";
import { age, modelName, percent, words } from "./format.js";
import { pagedTable } from "./paged.js";
import { card, statusWord } from "./parts.js";

const ofResult = (cell) => ({ result }) => result && cell(result, result.data_summary.unit);

function replacementAge({ replacement_policy: policy }, unit) {
  if (!policy) return "";
  if (policy.optimal_age === null) return "Run to failure";
  return `${age(policy.optimal_age, unit)}, saves ${percent(policy.saving)}`;
}

function remarks({ result, error }) {
  if (!result) return error?.detail;
  const warnings = [...result.warnings, ...(result.replacement_policy?.warnings ?? [])];
  return [...new Set(warnings.map(({ code }) => words(code)))].join(", ");
}

export function batchItems(id) {
  const list = pagedTable({
    name: "Items",
    path: `/v1/jobs/${id}/items`,
    columns: (items) => ({
      Reference: ({ index, reference }) =>
        el("a", { href: `#/jobs/${id}/items/${index}` }, reference || `Item ${index + 1}`),
      Model: ({ result, status }) => (result ? modelName(result) : statusWord(status)),
      "10% fail by": ofResult((result, unit) => age(result.b_lives["10"]?.estimate, unit)),
      "Mean life": ofResult((result, unit) => age(result.mean_life.estimate, unit)),
      "Replace at": items.some((item) => item.result?.replacement_policy) && ofResult(replacementAge),
      Warnings: remarks,
    }),
    filters: { status: ["Show", { "": "All items", succeeded: "Fitted", failed: "Not fitted" }] },
    empty: "No items to show.",
  });
  return { ...list, element: card(null, list.element) };
}
