// A batch: its plan in sum, and its items, ranked.

import { el } from "./dom.js";
import { age, counted, isLowerBound, modelName, money, number, percent } from "./format.js";
import { pagedTable } from "./paged.js";
import { card, quiet, statusWord, warningNames, warningsBox, warns } from "./parts.js";
import { plotFrame } from "./plots.js";

// The first is how a batch opens. Items that lack a figure follow in the order of the file.
const ORDERS = {
  expected_saving: "Largest saving",
  saving: "Largest saving in percent",
  overdue: "Most overdue",
  spares: "Most spares",
  expected_removals: "Most removals",
  failures: "Most failures",
  b10: "Shortest life",
  borrowed: "Most borrowed",
  reference: "Reference",
  index: "As in the file",
};

const ofResult = (cell) => ({ result }) =>
  result && el("span", { class: "figure" }, cell(result));

const ageIn = (fit, value) =>
  age(value, fit.data_summary.unit) + (isLowerBound(fit) && value != null ? " or more" : "");

function replacementAge(fit) {
  const policy = fit.replacement_policy;
  if (!policy) return "";
  if (policy.run_to_failure_cost_rate === 0) return "No long-run answer";
  if (policy.optimal_age === null) return warns(policy, "tail_not_trusted") ? "No safe answer" : "Run to failure";
  return ageIn(fit, policy.optimal_age) + (fit.plan ? "" : `, saves ${percent(policy.saving)}`);
}

const remarks = ({ result, error }) => (result ? warningNames(result) : error?.detail);

export function tally({ total, succeeded, failed }) {
  const failures = failed ? `; ${number(failed)} could not be fitted` : "";
  return `${number(succeeded)} of ${counted(total, "item")} fitted${failures}.`;
}

export function batchView(result, id) {
  const { plan, pools, source } = result;
  const pooled = pools?.length > 0 && ` They learn from each other in ${counted(pools.length, "pool")}.`;
  return card(plan && "The plan",
    plan && planView(plan, result.total),
    quiet(tally(result), pooled, !plan && " With costs and the use per month, they are ranked by saving."),
    warningsBox(source?.warnings ?? []),
    plan?.expected_saving > 0 && plotFrame(`/v1/jobs/${id}/plots/savings.svg`, "Where the money is"));
}

function planView(plan, parts) {
  const period = plan.period ?? "period";
  const uncounted = parts - plan.parts_with_costs;
  const figures = {
    "Units in service": number(plan.units),
    [`Removals next ${period}`]: number(plan.expected_removals, 3),
    "Spares to hold": number(plan.spares),
    "Units overdue": number(plan.overdue),
  };
  return [
    plan.parts_with_costs > 0 && el("p", { class: "verdict" }, plan.expected_saving > 0
      ? `Replacing ${number(plan.parts_to_replace)} of ${counted(parts, "part")} saves ${money(plan.expected_saving)} a ${period}`
      : "Planned replacement saves nothing here"),
    plan.parts_with_costs > 0 && uncounted > 0
      && el("p", {}, `That leaves out ${counted(uncounted, "part")} with no costs or no plan.`),
    el("dl", { class: "totals" }, Object.entries(figures).map(([name, value]) =>
      el("div", {}, el("dt", {}, name), el("dd", {}, value)))),
  ];
}

function itemColumns(items, id) {
  const any = (field) => items.some((item) => item.result?.[field]);
  const ofPlan = (cell) => any("plan") && ofResult(({ plan }) => plan && cell(plan));
  return {
    Reference: ({ index, reference }) =>
      el("a", { href: `#/jobs/${id}/items/${index}` }, reference || `Item ${index + 1}`),
    "Replace at": any("replacement_policy") && ofResult(replacementAge),
    Saving: ofPlan((plan) => money(plan.expected_saving)),
    Units: ofPlan((plan) => number(plan.units)),
    Removals: ofPlan((plan) => number(plan.expected_removals, 2)),
    Spares: ofPlan((plan) => number(plan.spares)),
    Overdue: ofPlan((plan) => number(plan.overdue)),
    Failures: ofResult(({ data_summary: seen }) => number(seen.failures + seen.intervals)),
    "10% fail by": ofResult((fit) => ageIn(fit, fit.b_lives["10"]?.estimate)),
    Borrowed: any("pooling") && ofResult(({ pooling }) => pooling && `${Math.round(100 * pooling.borrowed)}%`),
    Model: !any("plan") && (({ result }) => result && modelName(result)),
    Warnings: (item) => remarks(item) ?? statusWord(item.status),
  };
}

export function batchItems(id) {
  const list = pagedTable({
    name: "Items",
    path: `/v1/jobs/${id}/items`,
    columns: (items) => itemColumns(items, id),
    filters: {
      reference: ["Search the parts"],
      sort: ["Sort by", ORDERS],
      status: ["Show", { "": "All items", succeeded: "Fitted", failed: "Not fitted" }],
    },
    empty: "No items to show.",
  });
  return { ...list, element: card(null, list.element) };
}
