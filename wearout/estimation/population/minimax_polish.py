"""The local step for the minimax objective, whose corners defeat Newton's method."""

import numpy as np
import scipy  # Loads a subpackage on first use, which spares a short command its cost.

from wearout.arrays import Array, IntArray
from wearout.estimation.distances import Distances
from wearout.estimation.first_look import family_limits
from wearout.estimation.population.space import natural_steps
from wearout.estimation.task import Estimate, Task
from wearout.models import LifeModel

_DIFFERENCE = 1e-6
_ROUNDS = 10
# A round that gains less than this share of the distance is the last.
_LEAST_GAIN = 1e-4
# A curve this close, as a share of the fraction failed, passes through every point.
_EXACT = 1e-6
# Beyond this many points, a round watches only the worst point of each stretch of the plot.
_MOST_POINTS = 120
# One round moves a coordinate at most this far: in units of a log, or else natural steps.
_TRUST = 2.0


def polish_minimax(task: Task, start: LifeModel, rounds: int = _ROUNDS) -> Estimate:
    """The local optimum near `start`, by sequential quadratic programming."""
    distances = Distances.of(task)
    lower, upper = family_limits(task)
    model = start.at(start.vector.clip(lower, upper))
    value = float(distances.largest(model))
    trust, watched = _TRUST, np.zeros(0, dtype=np.int64)
    for _ in range(rounds):
        if value < _EXACT * distances.probability[-1]:
            break
        task.runner.checkpoint()
        watched = np.union1d(watched, _worst_points(distances, model))
        moved, is_inside = _descend(distances.at(watched), model, lower, upper, trust)
        reached = float(distances.largest(moved))
        is_bound_by_watched = reached <= distances.at(watched).largest(moved)
        gain = value - reached
        if gain > 0:
            model, value = moved, reached
        if not is_bound_by_watched:
            watched = np.union1d(watched, _worst_points(distances, moved))
        elif abs(gain) < _LEAST_GAIN * value or (is_inside and gain > 0):
            break
        elif gain < 0:
            trust /= 4
    return Estimate(model.ordered(), value)


def _worst_points(distances: Distances, model: LifeModel) -> IntArray:
    gaps = np.abs(distances.errors(model)) + distances.half_range
    if len(gaps) <= _MOST_POINTS:
        return np.arange(len(gaps))
    stretches = np.array_split(np.arange(len(gaps)), _MOST_POINTS // 2)
    return np.array([stretch[gaps[stretch].argmax()] for stretch in stretches])


def _descend(
    distances: Distances, model: LifeModel, lower: Array, upper: Array, trust: float
) -> tuple[LifeModel, bool]:
    """Minimise a level d with -d <= error <= d at each point, moving no further than `trust`.

    Also tells whether it converged short of that limit.
    """
    # The level is in units of its start, so that tolerances suit any size of error.
    unit = max(float(distances.largest(model)), 1e-12)
    free = lower < upper
    axes = np.eye(len(free))[free]
    if not all(name.startswith("log") for name in model.coordinates()):
        axes = axes * natural_steps(model, distances.time, lower, upper).max(axis=0)
    # SLSQP crawls unless a step of 1 along any axis moves the curve by about one such unit.
    moves = model.at(model.vector + _DIFFERENCE * axes).cdf(distances.time) - model.cdf(
        distances.time
    )
    stretch = np.fmax(np.abs(moves).max(axis=1) / (_DIFFERENCE * unit), 1.0)
    axes, reach = axes / stretch[:, None], trust * stretch
    steps = axes.sum(axis=1)
    low = np.maximum((lower - model.vector)[free] / steps, -reach)
    high = np.minimum((upper - model.vector)[free] / steps, reach)
    nudges = _DIFFERENCE * stretch * np.eye(len(steps))

    def errors(offsets: Array) -> Array:
        return np.fmin(distances.errors(model.at(model.vector + offsets @ axes)), 1.0)

    def slack(point: Array) -> Array:
        error = errors(point[:-1])
        return point[-1] - (np.array([error, -error]) + distances.half_range).ravel() / unit

    def slack_slopes(point: Array) -> Array:
        ahead, behind = errors(point[:-1] + np.array([nudges, -nudges]))
        slopes = (ahead - behind).T / (2 * _DIFFERENCE * stretch * unit)
        return np.column_stack([np.concatenate([-slopes, slopes]), np.ones(2 * len(slopes))])

    level = np.append(np.zeros(len(steps)), 1.0)
    found = scipy.optimize.minimize(
        lambda point: point[-1],
        level,
        jac=lambda _: level,
        method="SLSQP",
        bounds=[*zip(low, high, strict=True), (0.0, None)],
        constraints={"type": "ineq", "fun": slack, "jac": slack_slopes},
        options={"maxiter": 60, "ftol": 1e-6},
    )
    offsets = np.nan_to_num(found.x[:-1])
    moved = model.at((model.vector + offsets @ axes).clip(lower, upper))
    return moved, bool(found.success and (np.abs(offsets) < 0.999 * reach).all())
