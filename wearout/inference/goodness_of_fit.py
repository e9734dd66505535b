"""How far a model lies from the data."""

import math
from weakref import WeakKeyDictionary

import numpy as np

from wearout.arrays import Array
from wearout.data.life_data import LifeData
from wearout.data.positions import plotting_positions, risk_sets
from wearout.data.turnbull import turnbull
from wearout.kernels import fit_statistics
from wearout.likelihood.layouts import age_table, curve_at
from wearout.models import DEFAULT_FAMILY, THRESHOLD_FAMILY, LifeModel
from wearout.models.base import quietly
from wearout.schemas.base import finite
from wearout.schemas.fit_result import GoodnessOfFit

# One fit asks for them several times.
_LAST_ASKED: "WeakKeyDictionary[LifeData, tuple[LifeModel, Array]]" = WeakKeyDictionary()


def log_reliabilities(model: LifeModel, data: LifeData) -> tuple[Array, Array]:
    """ln R at the time of each row, and at each distinct exact failure time."""
    known = _LAST_ASKED.get(data)
    if known is None or known[0] is not model:
        if model.size > 1 and not data.has_intervals:
            known = _LAST_ASKED[data] = model, curve_at(model, age_table(data.time), as_logs=True)
        else:
            known = _LAST_ASKED[data] = model, model.log_reliability(data.time)
    at_failures = known[1][data.failed]
    has_repeats = not data.has_intervals and data.distinct_failures < len(at_failures)
    return known[1], at_failures[data.tie_starts] if has_repeats else at_failures


def goodness_of_fit(model: LifeModel, data: LifeData, rule: str) -> GoodnessOfFit:
    """All but the p-values. `rule` is that of the plotting positions."""
    places = plotting_positions(data, rule)
    ranks = places if rule == "bernard" else plotting_positions(data, "bernard")
    if data.has_intervals:
        log_r = model.log_reliability(places.time)
    else:
        log_r = log_reliabilities(model, data)[1]
    sse, total, largest = fit_statistics.errors(
        log_r, places.count, places.probability, places.step
    )
    correlation = fit_statistics.correlation(log_r, ranks.count, ranks.probability, ranks.step)
    anderson_darling, kolmogorov_smirnov = distance_statistics(model, data)
    osl = None
    if data.is_complete and model.family in (DEFAULT_FAMILY, THRESHOLD_FAMILY) and model.size == 1:
        osl = observed_significance_level(anderson_darling, data.units)
    return GoodnessOfFit(
        sse=finite(sse),
        mean_error=finite(total / data.failures),
        max_error=finite(largest),
        mse=finite(sse / data.failures),
        correlation=finite(correlation),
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


def distance_statistics(model: LifeModel, data: LifeData) -> tuple[float, float]:
    """Anderson-Darling and Kolmogorov-Smirnov, over the ages that were seen.

    On complete data they are the textbook statistics.
    """
    if data.has_intervals:
        return _at_inspections(model, data)
    _, count, at_risk = risk_sets(data)
    at_rows, log_r = log_reliabilities(model, data)
    log_r_at_end, running = 0.0, 0.0
    if data.units > data.failures:
        last = -1 if data.time[-1] == data.last_time else data.failed.stop - 1
        log_r_at_end, running = at_rows[last], data.count[-1]
    if data.has_late_entry and (earliest := data.entry.min()):
        unseen = model.log_reliability([earliest])[0]
        log_r, log_r_at_end = log_r - unseen, log_r_at_end - unseen
    end = float(log_r_at_end), float(running)
    integral, largest = fit_statistics.distances(log_r, count, at_risk, end, data.has_late_entry)
    return math.inf if math.isnan(integral) else integral, largest


@quietly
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
