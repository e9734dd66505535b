"""What each labelled mode costs, and what designing it out would gain."""

from wearout.documents.blocks import Section, Table
from wearout.documents.plots.plot_sets import FitPlots
from wearout.formatting import MISSING, age, number, per_unit, percent, printable, span
from wearout.planning import requests

# Each row is a prediction and a policy, whose work grows with the number of modes.
_MOST_ROWS, _MOST_WORK = 8, 64


def modes_section(job: FitPlots) -> Section:
    fit, section, unit = job.result, Section("Failure modes"), job.result.data_summary.unit
    if len(fit.life_model().modes) < 2:
        return section
    at = {"covariates": job.conditions()}
    costs, ahead = job.chosen_costs(), requests.predict(at | {"percentiles": []}, fit)
    shares, bounds, rows = ahead.mode_shares or {}, ahead.mode_share_bounds or {}, []
    most = min(_MOST_ROWS, max(2, _MOST_WORK // len(fit.life_model().modes)))
    for name in sorted(shares, key=lambda name: -(shares[name] or 0.0))[:most]:
        left = at | {"without_modes": [name]}
        mean = requests.predict(left | {"percentiles": []}, fit).mean_remaining_life.estimate
        row = [printable(name, 40), percent(shares[name]), span(bounds.get(name), percent)]
        row += [age(mean, unit), MISSING, MISSING]
        if costs:
            policy = requests.plan_replacement(dict(costs) | left, fit)
            best = age(policy.optimal_age, unit) if policy.optimal_age else "At failure"
            row[-2:] = best, number(policy.cost_rate)
        rows.append(row)
    headers = ["Mode", "Share of failures", f"{percent(fit.inference.confidence)} bounds"]
    headers += ["Mean life without it", "Replace then", f"Cost {per_unit(unit)} then"]
    note = "Shares are of units that run to failure. Without one mode, the others stay the same."
    section.tables = [Table("", headers, rows, note=note)]
    return section
