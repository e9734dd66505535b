"""A quick screen for a model that the data contradict, whose level no censoring can change.

Count time not in age but in the failures that the model expects of all the units then watched. On
that clock a true model's failures fall evenly, whoever entered late or left early, and Anderson and
Darling's statistic says how far from even they are.
"""

import math

import numpy as np

from wearout.data.life_data import LifeData
from wearout.data.positions import risk_sets
from wearout.inference.goodness_of_fit import log_reliabilities
from wearout.kernels import fit_statistics
from wearout.models import LifeModel
from wearout.schemas.fit_result import GoodnessOfFit

# Under a true model the statistic passes these in under 2% of samples.
_POOR_WITH_ONE_PARAMETER, _POOR = 3.5, 1.85
_POOR_AT_INSPECTIONS = 1.5
# The statistic that the fit already has is seldom this small where the screen would object.
_WORTH_A_LOOK = 0.9
_HARDLY_TIED = 0.95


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
    return not statistic < covered * limit * _POOR_AT_INSPECTIONS / _POOR


def _unevenness(model: LifeModel, data: LifeData) -> float:
    time, count, _ = risk_sets(data)
    log_r, at_failures = log_reliabilities(model, data)
    expected = np.zeros(len(time) + 1)
    for rows in (data.failed, data.suspended):
        fit_statistics.add_expected(at_failures, log_r[rows], data.count[rows], expected)
    if data.has_late_entry:
        order = data.entry.argsort()
        at_entry = model.log_reliability(data.entry[order])
        fit_statistics.add_expected(at_failures, at_entry, -data.count[order], expected)
    is_tied = len(count) < _HARDLY_TIED * data.failures
    # A failure that ends the watch is at 1 by construction.
    judged = len(count) - (time[-1] == data.last_time and not is_tied)
    return fit_statistics.unevenness(expected, count[:judged], is_tied)
