"""Into how many steps each period of a forecast is cut."""

from typing import NamedTuple

import numpy as np

from wearout.arrays import Array
from wearout.errors import InputError, LimitError
from wearout.models import LifeModel
from wearout.planning.counts import Horizon, Projection
from wearout.planning.fleet import Fleet
from wearout.planning.maintained import Tally

WORK, FREE_WORK = 2_000_000, 20_000
"""In steps of one row under one model: what a caller can wait for, and what nobody notices."""
_STEPS_IN_A_LIFE, _MOST_STEPS_BY_RULE = 16, 4_096
TOLERANCE, _TOLERANCE_OF_BOUNDS = 1e-3, 2e-2
_OLDEST = 1e300
_MOST_PLANNED_CHANGES = 2_000
_SHARES_OF_USAGE = 0.5 ** np.arange(-3.0, 13.0)
_MOST_STEPS, _FEWEST_TRIAL_STEPS = 65_536, 512
_TRIAL_ROWS, _TRIAL_WINDOWS = 8, 8


class Steps(NamedTuple):
    fine: int
    """For the fitted model."""
    rough: int
    """For the bounds."""
    error: float = 0.0
    """Relative, and 0 where it was not measured."""


def steps_for(
    model: LifeModel, fleet: Fleet, horizon: Horizon, is_sampled: bool, quick: bool
) -> Steps:
    """A forecast that `is_sampled` from draws errs by about 1% in any case, so a rule will do."""
    _check_reach(fleet, horizon)
    if not horizon.replace_failed:
        return Steps(1, 1)
    lives = _lives_in_a_period(model, fleet, horizon.replacement_age)
    wanted = round(min(_STEPS_IN_A_LIFE * lives, _MOST_STEPS_BY_RULE))
    if quick and not is_sampled:
        return Steps(max(wanted, 8), max(wanted, 8))
    if quick and horizon.turnaround >= 1:
        # In one period, steps then bear only on second failures.
        return Steps(wanted, wanted)
    if is_sampled and (quick or lives <= 1):
        # A window should hold a step.
        rough = max(round(wanted / 4), int(np.clip(np.ceil(1 / horizon.turnaround), 1, 4)))
        return Steps(max(wanted, 4 * rough), rough)
    found = _by_trial(model, fleet, horizon)
    return found._replace(fine=max(found.fine, FREE_WORK // (len(fleet) * horizon.periods)))


def _check_reach(fleet: Fleet, horizon: Horizon) -> None:
    if not (fleet.age + horizon.periods * fleet.usage).max() < _OLDEST:
        raise InputError("Ages pass 1e300 in this forecast. Use a larger unit of time.", "/units")
    if horizon.most_changes(fleet) > _MOST_PLANNED_CHANGES:
        raise LimitError(
            f"One unit would have over {_MOST_PLANNED_CHANGES:,} planned changes. Check that "
            "replacement_age and usage_per_period are in the same unit of time, or ask for fewer "
            "periods.",
            "/replacement_age",
        )


def _lives_in_a_period(model: LifeModel, fleet: Fleet, replacement_age: float) -> float:
    """Of the busiest unit, within a factor of two: by the median life, or the replacement age."""
    usage = max(alike.usage.max() for _, alike in fleet.kinds())
    short = _SHARES_OF_USAGE[model.log_reliability(usage * _SHARES_OF_USAGE) < -np.log(2)]
    return float(max(1 / short.min(initial=16.0), fleet.usage.max() / replacement_age))


def _by_trial(model: LifeModel, fleet: Fleet, horizon: Horizon) -> Steps:
    """Doubled until the counts of a few rows settle."""
    periods, trial = horizon.periods, fleet.grouped(_TRIAL_ROWS, horizon.periods, model)
    questions = [[horizon.by_period(), horizon.in_all()]]
    if horizon.replacement_age < np.inf:
        questions.append([horizon.by_period(True), horizon.in_all(True)])
    if horizon.turnaround < periods:
        ends = np.linspace(horizon.turnaround, periods, _TRIAL_WINDOWS)
        questions.append([Tally(ends, horizon.turnaround, True)])
    tried: list[list[Array]] = []
    for power in range(max(_MOST_STEPS // periods, 2).bit_length()):
        projection = Projection(model, trial, horizon, 2**power)
        tried.append([projection.cumulants(*tallies)[:, 0] for tallies in questions])
        enough = power and 2**power * periods >= _FEWEST_TRIAL_STEPS
        if enough and _distance(tried[-2], tried[-1]) < TOLERANCE:
            break
    # The finest is taken to be no better than the one before it, nor any better than a finer.
    errors = [_distance(each, tried[-1]) for each in (*tried[:-1], tried[-2])]
    if not errors[-1] <= _TOLERANCE_OF_BOUNDS:
        raise LimitError(
            "This forecast cannot follow each renewal: one unit's parts are replaced thousands "
            "of times, or at too exact an age for so many periods. Check that usage_per_period "
            "is in the model's unit of time, or ask for fewer periods.",
            "/periods",
        )
    worst = np.maximum.accumulate(errors[::-1])[1:]
    fine, rough = (2 ** int((worst > most).sum()) for most in (TOLERANCE, _TOLERANCE_OF_BOUNDS))
    return Steps(fine, rough, errors[-1])


def _distance(rough: list[Array], fine: list[Array]) -> float:
    """The largest relative difference in a window's mean or, counting less, in its spread.

    The first question is of failures by period and in all, and the others are of spares.
    """
    found: list[float] = []
    for (mean, variance, _), (exact, its_variance, _) in zip(rough, fine, strict=True):
        # Spares are whole parts, so an error in a small fraction of one decides nothing.
        floor = 0.1 * exact[:-1].mean() + (0.5 if found else 1e-9)
        spread, typical = np.sqrt(its_variance), exact + floor
        in_spread = np.abs(np.sqrt(variance) - spread) / (spread + 0.1 * np.sqrt(typical))
        found.append(np.maximum(np.abs(mean - exact) / typical, in_spread / 5).max())
    return float(np.max(found))
