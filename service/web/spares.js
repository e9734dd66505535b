// From a fleet of units to the spares that it needs, with the plan's replacements counted.

import { post } from "./api.js";
import { calculator } from "./calculator.js";
import { el } from "./dom.js";
import { age, counted, expected, isLowerBound, number, percent, span, unitNote } from "./format.js";
import { card, quiet, table, warningsBox } from "./parts.js";

/** Returns the card, and `replaceAt(age)`, which keeps it in step with the advice beside it. */
export function sparesCard(fit, decisions) {
  const inUnit = unitNote(fit);
  const hasRunning = fit.data_summary.suspensions > 0;
  const own = hasRunning && { required: false, placeholder: "As in the data" };
  const fields = {
    count: { label: "Units in service", min: 1, step: 1, ...own },
    age: { label: `Their age now${inUnit}`, required: false, placeholder: own.placeholder ?? "0" },
    usage_per_period: { label: `Use per month${inUnit}` },
    periods: { label: "Months ahead", min: 1, step: 1, max: 1000, value: 12 },
    replacement_age: { label: `Replaced at${inUnit}`, required: false, placeholder: "Failure" },
    turnaround_periods: { label: "Months at the shop", required: false, placeholder: "Scrapped" },
    level: { label: "Chance of enough (%)", min: 1, max: 99.9999, value: 95 },
  };
  const answer = async ({ count, age: now, usage_per_period: usage, level, ...plan }) => {
    const units = count || now !== undefined
      ? { units: [{ count: count ?? fit.data_summary.suspensions, age: now, usage_per_period: usage }] }
      : { usage_per_period: usage };
    const request = { ...units, ...plan, service_level: level / 100 };
    const forecast = await post("/v1/forecasts", { ...decisions.model(), ...request });
    return { shown: forecastView(forecast, fit), request };
  };
  const form = calculator(decisions, "forecast", fields, "Forecast", answer);
  return {
    element: card("Spares to hold", quiet("The replacement age follows the advice."), form.element),
    replaceAt: (best) => form.follow("replacement_age", best === null ? "" : Number(best.toPrecision(4))),
  };
}

function forecastView(forecast, fit) {
  const { spares, total, periods, service_level: level, replacement_age: when } = forecast;
  const bounds = `${percent(forecast.confidence)} bounds`;
  const headers = ["Month", "Expected failures", bounds, when && "Planned"].filter(Boolean);
  const row = (each) =>
    [each.period, expected(each.expected_failures), span(each), when && expected(each.expected_planned)];
  return [
    el("p", { class: "verdict" }, `Hold ${counted(spares, "spare")}`),
    el("p", {},
      `That covers ${counted(forecast.units, "unit")} for ${counted(periods.length, "month")} `,
      `with a chance of ${number(100 * level, 6)}%. `,
      isLowerBound(fit) ? "On the shortest life that the data allow, expect " : "Expect ",
      `${number(total.expected_failures, 3)} failures (${bounds}: ${span(total)})`,
      when
        ? ` and ${expected(total.expected_planned)} planned replacements at ${age(when, fit.data_summary.unit)}.`
        : ", if each part runs until it fails.",
      forecast.overdue > 0 && ` Already past that age: ${counted(forecast.overdue, "unit")}.`,
      forecast.expected_away != null
        && ` At the worst moment, ${number(forecast.expected_away, 2)} parts are away on average.`),
    warningsBox(forecast.warnings, fit.warnings),
    el("details", {}, el("summary", {}, "Month by month"),
      table("Failures by month", headers, periods.map((each) => row(each).slice(0, headers.length)))),
  ];
}
