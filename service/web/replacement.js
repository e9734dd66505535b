// From two costs to a replacement age.

import { post } from "./api.js";
import { costChart } from "./cost-chart.js";
import { el } from "./dom.js";
import { age, number, percent, span } from "./format.js";
import { calculator, card, quiet, warningsBox } from "./parts.js";

const COSTS = {
  preventive_cost: { label: "Cost of a planned replacement" },
  failure_cost: { label: "Cost of a failure" },
};

export function replacementCard(fit, fitId) {
  const [form, outlet] = calculator(COSTS, "Find the best age", async (costs) =>
    policyView(await post("/v1/replacement-policies", { fit_id: fitId, ...costs }), fit));
  if (fit.replacement_policy) {
    outlet.append(el("div", {},
      policyView(fit.replacement_policy, fit), quiet("With the costs that came with the fit.")));
  }
  return card("When to replace",
    quiet("A failure's cost includes the new part, and the damage and downtime."), form, outlet);
}

function policyView(policy, fit) {
  const { unit } = fit.data_summary;
  return [
    policy.optimal_age === null ? runToFailure() : replaceEarly(policy, fit),
    warningsBox(policy.warnings, fit.warnings),
    policy.curve.length > 1 && costChart(policy, unit),
  ];
}

const runToFailure = () => [
  el("p", { class: "verdict" }, "Run to failure"),
  el("p", {}, "At these costs, no replacement age is cheaper in the long run."),
];

function replaceEarly(policy, fit) {
  const level = percent(fit.inference.confidence);
  const bounds = policy.saving_bounds && ` (${level} bounds: ${span(policy.saving_bounds, percent)})`;
  return [
    el("p", { class: "verdict" }, `Replace at ${age(policy.optimal_age, fit.data_summary.unit)}`),
    el("p", {},
      `This saves ${percent(policy.saving)}`, bounds, ". The cost per unit of time falls from ",
      `${number(policy.run_to_failure_cost_rate)} to ${number(policy.cost_rate)}. `,
      `${percent(policy.failure_probability)} of the parts still fail before that age.`),
  ];
}
