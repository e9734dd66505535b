// From a fleet of like units to the spares that it needs.

import { post } from "./api.js";
import { el } from "./dom.js";
import { counted, number, percent, span } from "./format.js";
import { calculator, card, quiet, table, warningsBox } from "./parts.js";

export function sparesCard(fit, fitId) {
  const inUnit = fit.data_summary.unit ? ` (${fit.data_summary.unit})` : "";
  const fields = {
    count: { label: "Units in service", min: 1, step: 1 },
    age: { label: `Their age now${inUnit}`, value: 0 },
    usage_per_period: { label: `Use per month${inUnit}` },
    periods: { label: "Months ahead", min: 1, step: 1, value: 12 },
  };
  return card("Spares to hold",
    quiet("Each unit runs until it fails, and then gets a new part."),
    calculator(fields, "Forecast", async ({ periods, ...units }) =>
      forecastView(await post("/v1/forecasts", { fit_id: fitId, units: [units], periods }), fit)));
}

function forecastView({ spares, total, periods, confidence, service_level: level, warnings }, fit) {
  const bounds = `${percent(confidence)} bounds`;
  return [
    el("p", { class: "verdict" }, `Hold ${counted(spares, "spare")}`),
    el("p", {},
      `That covers ${counted(periods.length, "month")} with a chance of ${percent(level)}. `,
      `Expect ${number(total.expected_failures, 3)} failures (${bounds}: ${span(total)}).`),
    warningsBox(warnings, fit.warnings),
    el("details", {}, el("summary", {}, "Month by month"),
      table("Failures by month", ["Month", "Expected failures", bounds],
        periods.map((each) => [each.period, number(each.expected_failures, 3), span(each)]))),
  ];
}
