// The results of jobs that are neither a fit nor a batch, by kind.

import { el } from "./dom.js";
import { age, chance, familyName, modelName, number, percent, span, words } from "./format.js";
import { tableOf } from "./paged.js";
import { card, quiet, warningNames, warningsBox } from "./parts.js";
import { plotsCard } from "./plots.js";

const MOST_LISTED = 50;

function comparison({ ranking, failed, criterion, warnings }, id) {
  const columns = {
    Rank: (_, rank) => rank + 1,
    Model: (fit, rank) => el("a", { href: `#/jobs/${id}/ranks/${rank}` }, modelName(fit)),
    [criterion.toUpperCase().replaceAll("_", " ")]: (fit) => number(fit.score, 5),
    "Behind the best": (fit) => number(fit.behind_best, 3),
    "10% fail by": (fit) => age(fit.b_lives["10"]?.estimate, fit.data_summary.unit),
    Warnings: warningNames,
  };
  return [
    card("Models, best first",
      tableOf("Models", columns, ranking),
      failed.map(({ model, error }) =>
        quiet(`${familyName(model.family ?? "weibull", model.components)} could not be fitted. ${error.detail}`)),
      warningsBox([...warnings, ...(ranking[0]?.warnings ?? [])])),
    plotsCard(id),
  ];
}

/** `shares` maps each header to a field in percent; the modes are sorted by the last. */
function system({ components, warnings }, id, summary, shares) {
  const key = Object.values(shares).at(-1);
  const largest = components.toSorted((a, b) => b[key] - a[key]).slice(0, MOST_LISTED);
  const columns = Object.entries(shares).map(([header, field]) =>
    [header, (mode) => percent(mode[field] == null ? null : mode[field] / 100)]);
  return [
    card("The system", el("p", {}, summary), warningsBox(warnings)),
    plotsCard(id),
    card("Shares of the failures",
      tableOf("Shares", { Mode: (mode) => mode.name, ...Object.fromEntries(columns) }, largest),
      largest.length < components.length && quiet(`The ${largest.length} largest are listed.`)),
  ];
}

function simulation(result, id) {
  const summary = result.mean_life === null
    ? "There is no mean life; the warnings say why."
    : `The mean life is ${age(result.mean_life, result.unit)}, with a standard deviation of `
      + `${number(result.life_std)}.`;
  const b10 = result.b_lives["10"]?.estimate;
  const early = b10 != null && ` 10% of systems fail within ${age(b10, result.unit)}.`;
  const exact = " The parameters are taken as exact: no figure includes their uncertainty.";
  return system(result, id, [summary, early, exact], { Share: "share" });
}

function calibration(result, id) {
  const summary = `The squared distance from history went from ${number(result.sse_before)} to `
    + `${number(result.sse_after)}, and the mean life from ${number(result.mean_life_before)} to `
    + `${age(result.mean_life_after, result.unit)}.`;
  const shares = { Before: "share_before", After: "share_after", History: "historical_share" };
  return system(result, id, summary, shares);
}

function systemsCard(systems, unit) {
  const worst = systems.toSorted((a, b) => b.expected_failures - a.expected_failures);
  const columns = {
    System: (system) => system.name ?? systems.indexOf(system) + 1,
    Age: (system) => age(system.age, unit),
    "Expected failures": (system) => number(system.expected_failures, 3),
    Bounds: (system) => span(system),
  };
  return card("Failures ahead, most first",
    tableOf("Systems", columns, worst.slice(0, MOST_LISTED)),
    worst.length > MOST_LISTED && quiet(`The first ${MOST_LISTED} are listed.`));
}

function recurrence(result, id) {
  const { trend, repair, models, forecast, data_summary: { unit }, warnings } = result;
  const columns = {
    Model: (model) => words(model.name).replace(/\d$/, (digit) => "I".repeat(digit)),
    Parameters: (model) =>
      Object.entries(model.parameters).map(([name, value]) => `${name} ${number(value)}`).join(", "),
    Probability: (model) => chance(model.probability),
  };
  return [
    card("Repaired systems",
      el("p", {}, trend.summary),
      el("p", {}, repair.summary),
      forecast && el("p", {}, `If each runs for another ${age(forecast.horizon, unit)}, expect `,
        `${number(forecast.expected_failures, 3)} failures in all (${span(forecast)}).`),
      result.overhaul_policy && el("p", { class: "verdict" }, result.overhaul_policy.summary),
      warningsBox(warnings)),
    plotsCard(id),
    card("Models, best first", tableOf("Models", columns, models)),
    forecast && systemsCard(forecast.systems, unit),
  ];
}

function groups({ items }) {
  const columns = {
    Group: (item) => item.reference ?? item.index + 1,
    Answer: ({ result, error }) => error?.detail
      ?? [result.trend, result.repair, result.overhaul_policy].map((part) => part?.summary).join(" "),
    Warnings: ({ result }) => (result?.warnings ?? []).map(({ code }) => words(code)).join(", "),
  };
  return card("Groups of repaired systems", tableOf("Groups", columns, items));
}

export const OTHER_RESULTS = { comparison, simulation, calibration, recurrence, recurrence_batch: groups };
