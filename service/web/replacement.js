// From two costs to a replacement age.

import { post } from "./api.js";
import { calculator } from "./calculator.js";
import { costChart } from "./cost-chart.js";
import { el } from "./dom.js";
import { age, boundsNote, isLowerBound, number, percent } from "./format.js";
import { card, quiet, warningsBox, warns } from "./parts.js";

const COSTS = {
  preventive_cost: { label: "Cost of a planned replacement" },
  failure_cost: { label: "Cost of a failure" },
  limit: { label: "Most that may fail (%, optional)", max: 99, required: false },
};

/** `onAge` hears of each age that is advised, or of null for running to failure. */
export function replacementCard(fit, decisions, onAge) {
  const answer = async ({ limit, ...costs }, isCurrent) => {
    const request = { ...costs, max_failure_probability: limit && limit / 100 };
    const policy = await post("/v1/replacement-policies", { ...decisions.model(), ...request });
    if (isCurrent()) onAge(policy.optimal_age);
    return { shown: policyView(policy, fit), request };
  };
  const form = calculator(decisions, "replacement_policy", COSTS, "Find the best age", answer);
  if (fit.replacement_policy && !form.isRestored && !decisions.hasOwnConditions()) {
    form.show(policyView(fit.replacement_policy, fit), quiet("With the costs that came with the fit."));
    onAge(fit.replacement_policy.optimal_age);
  }
  return card("When to replace",
    quiet("A failure's cost includes the new part, and the damage and downtime."), form.element);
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
  if (warns(policy, "tail_not_trusted") && policy.run_to_failure_cost_rate !== 0) {
    return el("p", { class: "verdict" }, "This model gives no safe answer");
  }
  if (policy.run_to_failure_cost_rate !== 0) {
    return [
      el("p", { class: "verdict" }, "Run to failure", warns(policy, "wear_out_unseen") && ", for now"),
      el("p", {}, "At these costs, no replacement age is shown to be cheaper in the long run."),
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
      policy.saving < 0
        ? ` costs ${percent(-policy.saving)} more than running to failure. `
        : ` saves ${percent(policy.saving)}${boundsNote(fit, policy.saving_bounds, gainOrLoss)}. `,
      `The cost per unit of time goes from ${number(policy.run_to_failure_cost_rate)} to `,
      `${number(policy.cost_rate)}. `,
      `${percent(policy.failure_probability)} of the parts still fail before that age.`),
  ];
}
