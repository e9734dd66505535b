// What each covariate does to life, and the conditions that the decisions are for.

import { el } from "./dom.js";
import { number, percent, span } from "./format.js";
import { card, quiet, table } from "./parts.js";

export function effectsCard({ effects, inference }) {
  const measure = effects.some((effect) => effect.life_difference) ? "Change in life" : "Life ratio";
  const rows = effects.map((effect) => {
    const size = effect.life_difference ?? effect.life_ratio;
    const chance = effect.p_value != null && effect.p_value < 0.001 ? "under 0.001" : number(effect.p_value, 2);
    return [`${effect.name}: ${effect.change}`, number(size?.estimate, 3), span(size, (v) => number(v, 3)), chance];
  });
  const headers = ["Effect", measure, `${percent(inference.confidence)} bounds`, "p-value"];
  return card("What affects life", table("Effects", headers, rows));
}

function control({ name, levels, lowest, highest }, value) {
  if (levels) {
    const options = levels.map(({ level }) => el("option", { value: level, selected: level === value }, level));
    return el("label", {}, name, el("select", {}, options));
  }
  return el("label", {}, `${name} (seen: ${span({ lower: lowest, upper: highest })})`,
    el("input", { type: "number", step: "any", required: true, value }));
}

export function conditionsCard({ regression: { covariates } }, decisions) {
  const onchange = () => {
    if (!form.reportValidity()) return;
    decisions.setConditions(Object.fromEntries(covariates.map(({ name, levels }, index) =>
      [name, levels ? form[index].value : form[index].valueAsNumber])));
  };
  const form = el("form", { class: "fields", onchange, onsubmit: (event) => event.preventDefault() },
    covariates.map((covariate) => control(covariate, decisions.conditions()[covariate.name])));
  return card("Conditions",
    quiet("The replacement age, the spares and a unit's risk, below, are for these."), form);
}
