// One fitted model: in plain words, with its warnings, plots, decisions and figures.

import { get } from "./api.js";
import { conditionsCard, effectsCard } from "./covariates.js";
import { decisionsOf, fitIdOf } from "./decisions.js";
import { el } from "./dom.js";
import { age, chance, familyName, number, percent, span, words } from "./format.js";
import { outlookCard } from "./outlook.js";
import { card, quiet, table, warningsBox } from "./parts.js";
import { plotsCard } from "./plots.js";
import { replacementCard } from "./replacement.js";
import { sparesCard } from "./spares.js";

/** `selection` picks a batch's `item` or a comparison's `rank`; it is empty for a fit's own job. */
export async function fitView(fit, jobId, selection) {
  const fitId = fitIdOf(jobId, selection);
  const { name, basis, sentences } = await get(`/v1/fits/${fitId}/description`);
  const decisions = decisionsOf(fitId, fit);
  const spares = sparesCard(fit, decisions);
  return [
    card(name,
      sentences.map((sentence) => el("p", {}, sentence)),
      fit.plan && planSentence(fit),
      quiet(`${basis}.`),
      warningsBox([...(fit.source?.warnings ?? []), ...fit.warnings])),
    fit.regression && [effectsCard(fit), conditionsCard(fit, decisions)],
    el("div", { class: "columns" }, replacementCard(fit, decisions, spares.replaceAt), spares.element),
    plotsCard(jobId, selection, { first: fit.method.preset && "convergence", fitId }),
    outlookCard(fit, decisions),
    fit.alternatives?.length > 1 && alternativesCard(fit),
    figuresCard(fit),
  ];
}

const planSentence = ({ plan }) => el("p", {},
  `In the fleet's plan, its ${number(plan.units)} units in service have `,
  `${number(plan.expected_removals, 2)} removals in the next period and need `,
  `${number(plan.spares)} in stock. Already past the replacement age: ${number(plan.overdue)}.`);

function parameterRows({ components }) {
  return components.flatMap((part, index) => {
    const family = part.family ? ` (${part.family})` : "";
    const whose = components.length > 1 ? `${part.mode ?? `Component ${index + 1}`}${family}: ` : "";
    const given = Object.keys(part).filter((name) =>
      typeof part[name] === "number" && name !== "failures" && !(name === "weight" && part[name] === 1));
    return given.map((name) =>
      [whose ? whose + name : words(name), number(part[name]), span(part.bounds?.[name])]);
  });
}

function lifeRows(fit) {
  const row = (name, life) => [name, age(life.estimate, fit.data_summary.unit), span(life)];
  const bLives = Object.entries(fit.b_lives).sort(([a], [b]) => a - b);
  return [
    ...bLives.map(([share, life]) => row(`${share}% fail by`, life)),
    row("Mean life", fit.mean_life),
  ];
}

function alternativesCard({ alternatives, replacement_policy: policy, data_summary: { unit } }) {
  const headers = ["Model", "Probability", "10% fail by", policy && "Replace at"];
  const rows = alternatives.map(({ family, components, probability, b10, optimal_age: best }) => [
    familyName(family, components),
    chance(probability),
    age(b10, unit),
    policy && (best == null ? "Run to failure" : age(best, unit)),
  ].filter(Boolean));
  return card("Models that were weighed", table("Models", headers.filter(Boolean), rows));
}

function figuresCard(fit) {
  const headers = ["Estimate", `${percent(fit.inference.confidence)} bounds`];
  const { anderson_darling: distance, p_value: p } = fit.goodness_of_fit;
  // The lives of an averaged fit are not those of the one model whose parameters it lists.
  const whose = fit.averaging ? `Best fit: ${familyName(fit.family, fit.components.length)}` : "Parameter";
  const measures = {
    "Log-likelihood": fit.log_likelihood, BIC: fit.bic, "Anderson-Darling": distance, "p-value": p,
  };
  return card("Figures",
    el("div", { class: "columns" },
      table("Lives", ["Life", ...headers], lifeRows(fit)),
      table("Parameters", [whose, ...headers], parameterRows(fit))),
    quiet(Object.entries(measures)
      .filter(([, value]) => value != null)
      .map(([name, value]) => `${name} ${number(value, 5)}`)
      .join(" · ")));
}
