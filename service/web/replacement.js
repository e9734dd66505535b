// From two costs to a replacement age.

import { modelOf, post } from "./api.js";
import { costChart } from "./cost-chart.js";
import { el } from "./dom.js";
import { age, boundsNote, isLowerBound, number, percent } from "./format.js";
import { calculator, card, quiet, warningsBox } from "./parts.js";

const COSTS = {
  preventive_cost: { label: "Cost of a planned replacement" },
  failure_cost: { label: "Cost of a failure" },
};

export function replacementCard(fit, fitId) {
  const [form, outlet] = calculator(COSTS, "Find the best age", async (costs) =>
    policyView(await post("/v1/replacement-policies", { ...modelOf(fit, fitId), ...costs }), fit));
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
    policy.optimal_age === null ? runToFailure(policy, unit) : replaceEarly(policy, fit),
    warningsBox(policy.warnings, fit.warnings),
    policy.curve.length > 1 && costChart(policy, unit),
  ];
}

function runToFailure(policy, unit) {
  if (policy.run_to_failure_cost_rate !== 0) {
    return [
      el("p", { class: "verdict" }, "Run to failure"),
      el("p", {}, "At these costs, no replacement age is cheaper in the long run."),
    ];
  }
  // Parts that last for ever make the long run free, which is no reason to leave the rest in.
  const [dip] = policy.local_minima;
  return [
    el("p", { class: "verdict" }, "This model gives no long-run answer"),
    dip && el("p", {}, `In the short run, the cost is lowest at ${age(dip.age, unit)}.`),
  ];
}

const gainOrLoss = (saving) => (saving < 0 ? "a loss" : percent(saving));

function replaceEarly(policy, fit) {
  const when = age(policy.optimal_age, fit.data_summary.unit);
  return [
    el("p", { class: "verdict" }, `Replace at ${when}`, isLowerBound(fit) && ", for now"),
    el("p", {},
      isLowerBound(fit)
        ? "The best age may prove to be higher. On the shortest life that the data allow, this"
        : "This",
      ` saves ${percent(policy.saving)}${boundsNote(fit, policy.saving_bounds, gainOrLoss)}. `,
      `The cost per unit of time falls from ${number(policy.run_to_failure_cost_rate)} to `,
      `${number(policy.cost_rate)}. `,
      `${percent(policy.failure_probability)} of the parts still fail before that age.`),
  ];
}
