"""The coordinates in which a population moves, and the box that it starts in."""

from dataclasses import dataclass

import numpy as np

from wearout.arrays import Array
from wearout.estimation.first_look import family_limits, first_look_at
from wearout.estimation.population.boxes import Ranges, data_ranges, loose_ranges, rough_bounds
from wearout.estimation.task import Task
from wearout.likelihood.interface import has_exact_derivatives
from wearout.models import LifeModel
from wearout.models.base import FirstLook, quietly
from wearout.models.weibull import WeibullMixture
from wearout.optimizers.base import Box
from wearout.schemas.base import Bounds
from wearout.schemas.model import components_of
from wearout.schemas.search import StartingValues

_LEAST_WEIGHT = 1e-12
_STEP_FRACTIONS = np.geomspace(1e-12, 1.0, 64)
# A logarithm or a logit that the curve hardly depends on still gets no longer a step than this.
_LONGEST_LOG_STEP = 2.0
_PROBED_TIMES = 9


@dataclass(frozen=True)
class FamilySpace:
    """A position is a model's `vector`."""

    box: Box
    prototype: LifeModel
    starting_values: StartingValues | None = None

    def model(self, positions: Array) -> LifeModel:
        return self.prototype.at(positions)


@dataclass(frozen=True)
class MixtureSpace:
    """A position is weights, scales and shapes, as `kernels.population_objectives` takes them."""

    box: Box
    in_logs: bool
    starting_values: StartingValues | None = None

    def model(self, positions: Array) -> LifeModel:
        weights, *others = np.split(positions, 3, axis=-1)
        return WeibullMixture.from_arrays(weights, *(np.exp(others) if self.in_logs else others))


SearchSpace = FamilySpace | MixtureSpace


def search_space(task: Task) -> SearchSpace:
    look = first_look_at(task.data, task.fixed_shape)
    return (_mixture_space if has_exact_derivatives(task.kind) else _family_space)(task, look)


@quietly
def natural_steps(model: LifeModel, times: Array, lower: Array, upper: Array) -> Array:
    """How far down and how far up each coordinate goes to move the curve by 1 on Weibull paper.

    That measure suits any family, whatever the units of its coordinates. Of shape (2, coordinates).
    """
    times = np.quantile(times, np.linspace(0, 1, _PROBED_TIMES))
    steps = np.array([-1, 1])[:, None, None] * _STEP_FRACTIONS[:, None] * (upper - lower)
    steps = (model.vector + steps).clip(lower, upper) - model.vector
    moved = model.at(model.vector + steps[..., None] * np.eye(len(lower)))
    shifts = np.abs(np.log(moved.log_reliability(times) / model.log_reliability(times)))
    is_near = np.median(np.nan_to_num(shifts, nan=0.0), axis=-1) <= 1
    reach = np.abs(steps * np.logical_and.accumulate(is_near, axis=1)).max(axis=1)
    reach = np.maximum(reach, _STEP_FRACTIONS[0] * (upper - lower))
    is_log = np.char.startswith(model.coordinates(), "log")
    return np.where(is_log, np.minimum(reach, _LONGEST_LOG_STEP), reach)


def _family_space(task: Task, look: FirstLook) -> FamilySpace:
    """The search starts within a natural step of the family's own starting points."""
    family = task.kind
    lower, upper = family_limits(task, look)
    starts = family.starts(look, task.components).clip(lower, upper)
    steps = np.array([natural_steps(family(at), look.failure_times, lower, upper) for at in starts])
    down, up = np.median(steps, axis=0)
    first, last = starts.min(axis=0) - down, starts.max(axis=0) + up
    prototype, modes = family(starts[0]), task.data.mode_names
    if task.has_labelled_risks and len(modes) == task.components:
        # The starts know nothing of the labels, so any of them may suit any labelled risk.
        prototype.modes = modes
        first = np.tile(first.reshape(-1, 2).min(axis=0), len(modes))
        last = np.tile(last.reshape(-1, 2).max(axis=0), len(modes))
    return FamilySpace(
        Box(lower, upper, first.clip(lower, upper), last.clip(lower, upper)), prototype
    )


def _mixture_space(task: Task, look: FirstLook) -> MixtureSpace:
    size, rule = task.components, task.method.box
    if rule == "rough_bounds":
        ranges = rough_bounds(task.data, size)
    elif rule == "loose":
        ranges = loose_ranges(task.data, size, task.method.loose_coefficient or 0.0)
    else:
        ranges = data_ranges(look, size)

    lower, upper = np.empty((2, 3, size))
    lower[0], upper[0] = (_LEAST_WEIGHT, 1.0) if size > 1 else (1.0, 1.0)
    lower[1:], upper[1:] = (
        np.exp(ends[:2, None].clip(-700, 700)) for ends in family_limits(task, look)
    )
    ranges = ranges.within(lower, upper)
    if rule == "loose":
        lower, upper = ranges.lower, ranges.upper
    corners = np.array([lower, upper, ranges.lower, ranges.upper])
    # The papers move the parameters themselves. Otherwise logs serve better, over wide ranges.
    in_logs = rule == "data"
    if in_logs:
        corners[:, 1:] = np.log(corners[:, 1:])
    lower, upper, first, last = corners.reshape(4, -1)
    box = Box(lower, upper, first, last, shares=size)
    return MixtureSpace(box, in_logs, _starting_values(ranges))


def _starting_values(ranges: Ranges) -> StartingValues:
    components = components_of(WeibullMixture.from_arrays(*ranges.centre))
    for component, lower, upper in zip(components, ranges.lower.T, ranges.upper.T, strict=True):
        ends = zip(("weight", "scale", "shape"), lower, upper, strict=True)
        component.bounds = {name: Bounds(lower=low, upper=high) for name, low, high in ends}
    return StartingValues(components=components)
