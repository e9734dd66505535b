"""The log-likelihood of any family, in NumPy, for one model or a stack."""

import numpy as np

from wearout.arrays import Array
from wearout.data.life_data import LifeData
from wearout.models import LifeModel
from wearout.models.base import quietly

# A stack is evaluated in pieces of about this many terms, to bound memory.
_MOST_TERMS = 2_000_000


def log_likelihood(model: LifeModel, data: LifeData) -> Array:
    """Sum of count * ln of f(t), R(t) or R(t) - R(t_end), each divided by R(entry).

    Of shape (...), and minus infinity where the data are impossible. Competing risks with labels
    count each labelled failure against its own risk.
    """
    stack = model.vector.reshape(-1, model.vector.shape[-1])
    piece = max(1, _MOST_TERMS // (len(data) * stack.shape[1]))
    if len(stack) <= piece:
        return _log_likelihood(model, data)
    pieces = [stack[start : start + piece] for start in range(0, len(stack), piece)]
    values = [_log_likelihood(model.at(vectors), data) for vectors in pieces]
    return np.concatenate(values).reshape(model.vector.shape[:-1])


@quietly
def _log_likelihood(model: LifeModel, data: LifeData) -> Array:
    value = model.log_reliability(data.time) @ data.count
    value = value + model.log_hazard(data.time[data.failed]) @ data.count[data.failed]
    if data.has_intervals:
        rows = data.interval
        at_start = np.where(data.time[rows] > 0, model.log_reliability(data.time[rows]), 0.0)
        lost = model.log_reliability(data.time_end[rows]) - at_start
        # A normal life has R(0) below 1, yet a failure "from 0" is any failure up to the end.
        from_new = data.count[rows][data.time[rows] == 0].sum()
        value = value - from_new * model.log_reliability(np.zeros(1))[..., 0]
        value = value + np.log(-np.expm1(lost)) @ data.count[rows]
    if data.has_late_entry:
        late = data.entry > 0
        value = value - model.log_reliability(data.entry[late]) @ data.count[late]
    if model.modes and data.mode_names:
        value = value + _label_term(model, data)
    return np.where(np.isnan(value), -np.inf, value)


def _label_term(model: LifeModel, data: LifeData) -> Array:
    """Sum of count * ln P(the recorded mode, given when the unit failed)."""
    rows = np.flatnonzero(data.mode >= 0)
    risk = np.array([model.modes.index(name) for name in data.mode_names])[data.mode[rows]]
    shares = model.failure_shares(data.time[rows], data.time_end[rows])
    return np.log(shares[..., risk, np.arange(len(rows))]) @ data.count[rows]
