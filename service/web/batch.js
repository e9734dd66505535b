// A batch's items.

import { el } from "./dom.js";
import { age, isLowerBound, modelName, number, percent, words } from "./format.js";
import { pagedTable } from "./paged.js";
import { card, statusWord } from "./parts.js";

const ofResult = (cell) => ({ result }) =>
  result && el("span", { class: "figure" }, cell(result));

const ageIn = (fit, value) =>
  age(value, fit.data_summary.unit) + (isLowerBound(fit) && value != null ? " or more" : "");

function replacementAge(fit) {
  const policy = fit.replacement_policy;
  if (!policy) return "";
  if (policy.run_to_failure_cost_rate === 0) return "No long-run answer";
  if (policy.optimal_age === null) return "Run to failure";
  return `${ageIn(fit, policy.optimal_age)}, saves ${percent(policy.saving)}`;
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
      "Replace at": items.some((item) => item.result?.replacement_policy) && ofResult(replacementAge),
      Warnings: remarks,
      Model: ({ result, status }) => (result ? modelName(result) : statusWord(status)),
      Failures: ofResult(({ data_summary: seen }) => number(seen.failures + seen.intervals)),
      "10% fail by": ofResult((fit) => ageIn(fit, fit.b_lives["10"]?.estimate)),
      "Mean life": ofResult((fit) => ageIn(fit, fit.mean_life.estimate)),
    }),
    filters: { status: ["Show", { "": "All items", succeeded: "Fitted", failed: "Not fitted" }] },
    empty: "No items to show.",
  });
  return { ...list, element: card(null, list.element) };
}
