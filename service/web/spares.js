// From a fleet of like units to the spares that it needs.

import { modelOf, post } from "./api.js";
import { el } from "./dom.js";
import { counted, isLowerBound, number, percent, span, unitNote } from "./format.js";
import { calculator, card, quiet, table, warningsBox } from "./parts.js";

export function sparesCard(fit, fitId) {
  const inUnit = unitNote(fit);
  const fields = {
    count: { label: "Units in service", min: 1, step: 1 },
    age: { label: `Their age now${inUnit}`, value: 0 },
    usage_per_period: { label: `Use per month${inUnit}` },
    periods: { label: "Months ahead", min: 1, step: 1, max: 1000, value: 12 },
    level: { label: "Chance of enough (%)", min: 1, max: 99.9999, value: 95 },
  };
  const answer = async ({ periods, level, ...units }) => {
    const request = { ...modelOf(fit, fitId), units: [units], periods, service_level: level / 100 };
    return forecastView(await post("/v1/forecasts", request), fit);
  };
  return card("Spares to hold",
    quiet("Each part runs until it fails. Planned replacements are not counted."),
    calculator(fields, "Forecast", answer));
}

function forecastView({ spares, total, periods, confidence, service_level: level, warnings }, fit) {
  const bounds = `${percent(confidence)} bounds`;
  return [
    el("p", { class: "verdict" }, `Hold ${counted(spares, "spare")}`),
    el("p", {},
      `That covers ${counted(periods.length, "month")} with a chance of ${number(100 * level, 6)}%. `,
      isLowerBound(fit) ? "On the shortest life that the data allow, expect " : "Expect ",
      `${number(total.expected_failures, 3)} failures (${bounds}: ${span(total)}).`),
    warningsBox(warnings, fit.warnings),
    el("details", {}, el("summary", {}, "Month by month"),
      table("Failures by month", ["Month", "Expected failures", bounds],
        periods.map((each) => [each.period, number(each.expected_failures, 3), span(each)]))),
  ];
}
