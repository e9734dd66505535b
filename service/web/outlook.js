// From one unit's age to its chance of lasting a further stretch.

import { post } from "./api.js";
import { calculator } from "./calculator.js";
import { el } from "./dom.js";
import { age, boundsNote, isLowerBound, percent, unitNote } from "./format.js";
import { card, quiet, warningsBox } from "./parts.js";

export function outlookCard(fit, decisions) {
  const fields = {
    age: { label: `Its age now${unitNote(fit)}` },
    further: { label: `Further use${unitNote(fit)}` },
  };
  const answer = async ({ age: now, further }) => {
    const request = { ...decisions.model(), age: now, times: [further], percentiles: [] };
    return { shown: outlookView(await post("/v1/predictions", request), fit) };
  };
  return card("Will this unit last?",
    quiet("For a unit that is working now, such as until its next check."),
    calculator(decisions, "outlook", fields, "Find the risk", answer).element);
}

function outlookView({ points: [point], mean_remaining_life: left, warnings }, fit) {
  const { unit } = fit.data_summary;
  const failing = (reliability) => (reliability == null ? null : 1 - reliability);
  const risk = { lower: failing(point.reliability_upper), upper: failing(point.reliability_lower) };
  const [atMost, atLeast] = isLowerBound(fit) ? ["At most ", "at least "] : ["", ""];
  return [
    el("p", { class: "verdict" }, `${atMost}${percent(point.failure_probability)} risk of failure`),
    el("p", {},
      `That risk${boundsNote(fit, risk, percent)} is for the next ${age(point.time, unit)}. `,
      left.estimate !== null
        && `On average, such a unit has ${atLeast}${age(left.estimate, unit)} left${boundsNote(fit, left)}.`),
    warningsBox(warnings, fit.warnings),
  ];
}
