"""A quick screen for a model that the data contradict, whose level no censoring can change.

Count time not in age but in the failures that the model expects of all the units then watched. On
that clock a true model's failures fall evenly, whoever entered late or left early, and Anderson and
Darling's statistic says how far from even they are.
"""

import math

import numpy as np

from wearout.arrays import Array
from wearout.data.life_data import LifeData
from wearout.data.positions import risk_sets
from wearout.models import LifeModel
from wearout.models.base import quietly
from wearout.schemas.fit_result import GoodnessOfFit

# Under a true model the statistic passes these in under 2% of samples.
_POOR_WITH_ONE_PARAMETER, _POOR = 3.5, 1.85
_POOR_AT_INSPECTIONS = 1.5
# The statistic that the fit already has is seldom this small where the screen would object.
_WORTH_A_LOOK = 0.9
_HARDLY_TIED = 0.95


@quietly
def fits_poorly(model: LifeModel, data: LifeData, fit: GoodnessOfFit) -> bool:
    """It passes over intervals that overlap, or that come with late entry."""
    statistic = math.inf if fit.anderson_darling is None else fit.anderson_darling
    if statistic * data.units / data.failures < _WORTH_A_LOOK:
        return False
    limit = _POOR_WITH_ONE_PARAMETER if len(model.vector) == 1 else _POOR
    if not data.has_intervals:
        return not _unevenness(model, data) < limit
    if data.has_late_entry or not data.is_grouped:
        return False
    # That statistic sums over the fraction of lives that the inspections cover.
    covered = model.cdf([data.time_end[data.failure_rows].max()])[0]
    return not statistic / covered < limit * _POOR_AT_INSPECTIONS / _POOR


def _unevenness(model: LifeModel, data: LifeData) -> float:
    time, count, _ = risk_sets(data)
    hazards = np.append(-model.log_reliability(time), np.inf)
    expected = _expected_by(hazards, -model.log_reliability(data.time), data.count)
    if data.has_late_entry:
        expected -= _expected_by(hazards, -model.log_reliability(data.entry), data.count)
    places = expected[:-1] / expected[-1]
    is_tied = len(count) < _HARDLY_TIED * count.sum()
    # A failure that ends the watch is at 1 by construction.
    if time[-1] == data.last_time and not is_tied:
        places, count = places[:-1], count[:-1]
    if not (total := count.sum()):
        return 0.0
    middles = (count.cumsum() - count / 2) / total
    if is_tied:
        # Rounded times make steps that no curve can follow, so judge by the middle of each.
        between = (middles + places) / 2
        return float(count @ ((middles - places) ** 2 / (between * (1 - between))))
    logs = middles * np.log(places) + (1 - middles) * np.log1p(-places)
    return float(-total - 2 * count @ logs)


def _expected_by(hazards: Array, reached: Array, count: Array) -> Array:
    """For each of `hazards`, the sum over the units of that or the one they reached, if less."""
    order = reached.argsort()
    reached, count = reached[order], count[order]
    passed = reached.searchsorted(hazards)
    spent, gone = (np.append(0.0, each.cumsum())[passed] for each in (reached * count, count))
    return spent + np.minimum(hazards, reached[-1]) * (gone[-1] - gone)
