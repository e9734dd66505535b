// What has been asked of one fit. It survives a reload, and goes into the fit's report.

import { remembered } from "./storage.js";

const opened = new Map();

export const fitIdOf = (jobId, selection) => [jobId, ...Object.values(selection)].join(":");

/** Give `fit` to start anew for a view of it. */
export function decisionsOf(fitId, fit) {
  if (fit || !opened.has(fitId)) opened.set(fitId, decisions(fitId, fit));
  return opened.get(fitId);
}

function decisions(fitId, fit) {
  const memory = remembered("localStorage", fitId);
  const kept = memory.read() ?? {};
  const listeners = [];
  const keep = (name, value) => memory.write(Object.assign(kept, { [name]: value }));
  const conditions = () => kept.covariates ?? fit?.regression?.reference;
  return {
    keep,
    kept: (name) => kept[name],
    conditions,
    hasOwnConditions: () => Boolean(kept.covariates),
    /** How a planning request names its model. */
    model: () => ({ fit_id: fitId, covariates: conditions() }),
    onConditions: (listener) => listeners.push(listener),
    setConditions(values) {
      keep("covariates", values);
      for (const listener of listeners) listener();
    },
    forReport() {
      const asked = {
        covariates: kept.covariates,
        replacement_policy: kept.replacement_policy?.request,
        forecast: kept.forecast?.request,
      };
      return Object.values(asked).some(Boolean) ? asked : undefined;
    },
  };
}
