"""How far a model lies from the data."""

import math

import numpy as np

from wearout.arrays import Array
from wearout.data.life_data import LifeData
from wearout.data.positions import Positions, plotting_positions, risk_sets
from wearout.data.turnbull import turnbull
from wearout.models import LifeModel
from wearout.models.base import quietly
from wearout.schemas.base import finite
from wearout.schemas.fit_result import GoodnessOfFit

# Under a true model, Anderson-Darling per failure passes these in about one sample in 300.
_POOR_WITH_ONE_PARAMETER, _POOR = 2.6, 1.3


@quietly
def goodness_of_fit(model: LifeModel, data: LifeData, rule: str) -> GoodnessOfFit:
    """All but the p-values. `rule` is that of the plotting positions."""
    positions = plotting_positions(data, rule)
    at_failures = model.log_reliability(positions.time)
    anderson_darling, kolmogorov_smirnov = distance_statistics(model, data, at_failures)
    ranks = positions if rule == "bernard" else plotting_positions(data, "bernard")
    osl = None
    if data.is_complete and model.family in ("weibull", "weibull_3p") and len(model.vector) <= 3:
        osl = observed_significance_level(anderson_darling, data.units)
    errors = np.abs(np.expm1(at_failures) + positions.probability)
    sse, failures = errors**2 @ positions.count, data.failures
    if data.has_ties:
        sse += positions.scatter()
        largest = (errors + positions.step * np.maximum(positions.count - 1, 0) / 2).max()
        time, probability, weight = positions.points()
        mean_error = np.abs(model.cdf(time) - probability) @ weight / failures
    else:
        largest, mean_error = errors.max(), errors @ positions.count / failures
    return GoodnessOfFit(
        sse=finite(sse),
        mean_error=finite(mean_error),
        max_error=finite(largest),
        mse=finite(sse / failures),
        correlation=finite(_correlation(at_failures, ranks, data.has_ties)),
        kolmogorov_smirnov=finite(kolmogorov_smirnov),
        anderson_darling=finite(anderson_darling),
        osl=osl,
    )


def observed_significance_level(anderson_darling: float, units: float) -> float | None:
    """The approximation that Li et al. use, made for one Weibull and complete data."""
    if not 0 < anderson_darling < math.inf:
        return None
    adjusted = (1 + 0.2 / math.sqrt(units)) * anderson_darling
    return 1 / (1 + math.exp(min(-0.10 + 1.24 * math.log(adjusted) + 4.48 * adjusted, 700)))


def _correlation(log_reliability: Array, ranks: Positions, has_ties: bool) -> float:
    """Between the heights of the model and of Bernard's ranks on Weibull paper."""
    probability, weight = ranks.probability, ranks.count
    if has_ties:
        time, probability, weight = ranks.points()
        log_reliability = log_reliability[ranks.time.searchsorted(time)]
    heights = np.log(-np.array([log_reliability, np.log1p(-probability)]))
    heights -= (heights @ weight / weight.sum())[:, None]
    (first, both), (_, second) = ((heights * weight) @ heights.T).tolist()
    return min(both / math.sqrt(first * second), 1.0) if first * second > 1e-24 else math.nan


@quietly
def distance_statistics(
    model: LifeModel, data: LifeData, at_failures: Array | None = None
) -> tuple[float, float]:
    """Anderson-Darling and Kolmogorov-Smirnov, from Kaplan-Meier over the ages that were seen.

    On complete data they are the textbook statistics. With suspensions, each stretch of the
    Anderson-Darling integral is weighted by the units that still inform it.
    """
    if data.has_intervals:
        return _at_inspections(model, data)
    time, count, at_risk = risk_sets(data)
    # Stretch j runs from failure j - 1 to failure j, and the last one to the end of the data.
    log_r, observed = np.zeros((2, len(time) + 2))
    log_r[1:-1] = model.log_reliability(time) if at_failures is None else at_failures
    observed[0], observed[1:-1] = 1.0, (1 - count / at_risk).cumprod()
    surviving = observed[:-1]
    units = np.empty(len(surviving))
    if data.is_complete:
        units[:], log_r[-1] = data.units, -np.inf
    else:
        units[:-1] = at_risk / surviving[:-1]
        if surviving[-1] > 0:
            at_end = data.count[data.suspended][-1]
            units[-1], log_r[-1] = (
                at_end / surviving[-1],
                model.log_reliability([data.last_time])[0],
            )
        else:
            units[-1], log_r[-1] = units[-2], -np.inf
    if data.has_late_entry:
        earliest = data.entry.min()
        log_r[1:] -= model.log_reliability([earliest])[0] if earliest else 0.0
        # A thin risk set early on leaves its doubt in every later step (Greenwood).
        doubt = surviving[1:] * (count / at_risk / (at_risk - count)).cumsum()
        units[1:] = np.fmin(units[1:], (1 - surviving[1:]) / doubt)
        units = np.where(np.isfinite(units), units, 0.0)
    failed, expected = 1 - surviving, -np.expm1(log_r)
    log_f = np.log(expected)
    # Each stretch in closed form. An end where a log is infinite has a weight of 0.
    log_f[0], log_r[-1] = log_f[1], log_r[-1] if surviving[-1] else log_r[-2]
    stretches = failed**2 * (log_f[1:] - log_f[:-1]) - surviving**2 * (log_r[1:] - log_r[:-1])
    anderson_darling = units @ (stretches - expected[1:] + expected[:-1])
    largest = max((expected[1:] - failed).max(), (failed - expected[:-1]).max())
    return (math.inf if math.isnan(anderson_darling) else float(anderson_darling)), float(largest)


def _at_inspections(model: LifeModel, data: LifeData) -> tuple[float, float]:
    """Between inspections nothing is known, so the integral becomes a sum over them."""
    time, observed = turnbull(data)
    earliest = data.entry.min()
    before = model.log_reliability([earliest])[0] if earliest else 0.0
    expected = -np.expm1(model.log_reliability(time) - before)
    order = data.time_end.argsort()
    watched = data.count[order][::-1].cumsum()[::-1][data.time_end[order].searchsorted(time)]
    units = np.fmin(watched / (1 - np.append(0.0, observed[:-1])), data.units)
    variance = np.maximum(expected * (1 - expected), 1e-300)
    terms = units * (observed - expected) ** 2 / variance * np.diff(expected, prepend=0.0)
    # Once all have failed, the estimate is 1 by construction and says nothing of the fit.
    informative = observed < 1 - 1e-9
    return float(terms[informative].sum()), float(np.abs(observed - expected).max())


@quietly
def fits_poorly(model: LifeModel, data: LifeData, fit: GoodnessOfFit) -> bool:
    """A quick screen in place of a p-value. It passes over overlapping intervals."""
    if data.has_intervals and not data.is_grouped:
        return False
    limit = _POOR_WITH_ONE_PARAMETER if len(model.vector) == 1 else _POOR
    statistic = math.inf if fit.anderson_darling is None else fit.anderson_darling
    if statistic * data.units / data.failures < limit:
        return False
    if not data.has_ties or data.has_intervals:
        return True
    # Rounded times make steps that no curve can follow: judge by the middle of each step.
    time, count, at_risk = risk_sets(data)
    after = (1 - count / at_risk).cumprod()
    before = np.append(1.0, after[:-1])
    expected = model.reliability(time) / model.reliability([data.entry.min()])
    squares = at_risk / before * ((before + after) / 2 - expected) ** 2 / expected / (1 - expected)
    return not np.nan_to_num(squares) @ count / data.failures < limit
