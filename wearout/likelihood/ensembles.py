"""The figures of many models at once, compiled where they can be. NumPy gives the same values."""

from functools import cached_property, lru_cache
from itertools import accumulate

import numpy as np
from numpy.typing import ArrayLike

from wearout.arrays import Array, IntArray
from wearout.kernels import standard_curves, terms
from wearout.kernels.cost_table import Grid, Table, cost_rates, cost_table, fill_all
from wearout.kernels.lives import Stacks, lives
from wearout.likelihood.layouts import age_table, as_stack, layout_of
from wearout.models import LifeModel, papers
from wearout.models.ensemble import Ensemble

_CURVES = (papers.EXTREME_VALUE, papers.GAUSSIAN, papers.LOGISTIC, papers.LOG_GAMMA)
# The last step of a search. Its error is about the square of that.
_ROUGH, _EXACT = 1e-4, 1e-9


@lru_cache(1024)
def _layout_with_lives(kind: type[LifeModel], width: int) -> IntArray | None:
    """None unless `kernels.lives` knows the form: one line, or plain Weibull components."""
    if (layout := layout_of(kind(np.zeros(width)))) is None:
        return None
    curves, in_logs = layout[:, terms.CURVE], layout[:, terms.LOG_TIME] > 0
    is_weibull = (in_logs & (curves == standard_curves.EXTREME_VALUE)).all()
    if len(layout) > 1:
        is_plain = (layout[:, terms.THRESHOLD] < 0) & (layout[:, terms.SLOPE] >= 0)
        return layout if is_weibull and is_plain.all() else None
    is_line = (in_logs[0] or curves[0] == standard_curves.GAUSSIAN) and layout[0, terms.SHARE] < 0
    return layout if is_weibull or is_line else None


@lru_cache(1024)
def _layouts(
    kinds: tuple[type[LifeModel], ...], widths: tuple[int, ...]
) -> tuple[IntArray, IntArray] | None:
    """End to end, and the edges of `Stacks` as far as they concern them."""
    layouts = [each for each in map(_layout_with_lives, kinds, widths) if each is not None]
    if len(layouts) < len(kinds):
        return None
    return np.concatenate(layouts), np.array(
        [(0, x) for x in accumulate(map(len, layouts), initial=0)]
    )


@lru_cache(16)
def _scores(hazards: bytes) -> Array:
    at = np.frombuffer(hazards)
    return np.array([*(curve.score_at(at) for curve in _CURVES), at])


def _is_within(values: Array, lowest: float, beyond: float) -> bool:
    if len(values) > 16:
        return bool(lowest <= values.min() and values.max() < beyond)
    return len(values) > 0 and all([lowest <= each < beyond for each in values.tolist()])  # noqa: C419


class CompiledEnsemble(Ensemble):
    """The same values, sooner."""

    @cached_property
    def _laid_out(self) -> Stacks | None:
        """Of the models picked, if they are in order."""
        stacks, firsts = self.stacks, self.edges
        if not self._is_whole:
            if self.vector.ndim != 2 or (self.vector[1:] < self.vector[:-1]).any():
                return None
            stacks = [stack for _, stack in self._groups]
            firsts = [0, *accumulate([len(stack.vector) for stack in stacks])]
        widths = [stack.vector.shape[-1] for stack in stacks]
        if not (layouts := _layouts(tuple(map(type, stacks)), tuple(widths))):
            return None
        vectors, edges = np.zeros((firsts[-1], max(widths))), layouts[1].copy()
        for k, stack in enumerate(stacks):
            vectors[firsts[k] : firsts[k + 1], : widths[k]] = stack.vector
        edges[:, 0] = firsts
        return layouts[0], vectors, edges

    def _curves(self, time: ArrayLike, as_logs: bool) -> Array | None:
        ages = np.asarray(time, dtype=float)
        if ages.ndim != 1 or self._laid_out is None or not _is_within(ages, 0.0, np.inf):
            return None
        table = age_table(ages)
        table[0] = ages
        fill_all(self._laid_out, table, as_logs, found := np.empty((len(ages), len(self.vector))))
        return found.T

    def cdf(self, time: ArrayLike) -> Array:
        return super().cdf(time) if (found := self._curves(time, False)) is None else found

    def log_reliability(self, time: ArrayLike) -> Array:
        found = self._curves(time, True)
        return super().log_reliability(time) if found is None else np.ascontiguousarray(found)

    def reliability(self, time: ArrayLike) -> Array:
        return np.exp(self.log_reliability(time))

    def age_at(self, cumulative_hazard: ArrayLike) -> Array:
        hazards = np.asarray(cumulative_hazard, dtype=float)
        if self._laid_out is None or hazards.ndim != 1 or not _is_within(hazards, 1e-300, 700):
            return super().age_at(hazards)
        return np.maximum(lives(self._laid_out, _scores(hazards.tobytes()), False, _EXACT), 0.0).T

    def lives(self, cumulative_hazards: Array) -> Array:
        if self._laid_out is None:
            return super().lives(cumulative_hazards)
        found = lives(self._laid_out, _scores(cumulative_hazards.tobytes()), True, _ROUGH)
        self._mean = found[-1]
        np.maximum(found[:-1], 0.0, out=found[:-1])
        return found.T

    def cost_table(self, logs: Array, ratio: float, tail_starts: float, grid: Grid) -> Table | None:
        """For `planning.expected_cost`."""
        return self._laid_out and cost_table(self._laid_out, logs, ratio, tail_starts, grid)

    def cost_rates(self, table: Table, ages: Array, ratio: float, tail_starts: float) -> Array:
        assert self._laid_out is not None
        return cost_rates(self._laid_out, table, np.ascontiguousarray(ages), ratio, tail_starts).T


def ages_at(model: LifeModel, cumulative_hazards: Array) -> Array:
    """`model.age_at`, for positive and finite hazards."""
    # A line's closed form is as quick, unless its scores are known from an earlier call.
    if model.size == 1 and len(cumulative_hazards) > 8:
        return model.age_at(cumulative_hazards)
    ages = ages_of(model, as_stack(model.vector), cumulative_hazards)
    return ages.reshape(*model.vector.shape[:-1], -1)


def ages_of(model: LifeModel, points: Array, cumulative_hazards: Array) -> Array:
    """The same for these rows of `points`, each of which starts with a vector like the model's."""
    if (layout := _layout_with_lives(type(model), model.vector.shape[-1])) is None:
        return model.at(points[:, : model.vector.shape[-1]]).age_at(cumulative_hazards)
    hazards = np.ascontiguousarray(cumulative_hazards, float)
    scores = hazards[None] if model.size > 1 else _scores(hazards.tobytes())
    return lives((layout, points, _one_stack(len(points), len(layout))), scores, False, _EXACT).T


@lru_cache(1024)
def _one_stack(models: int, components: int) -> IntArray:
    return np.array(((0, 0), (models, components)))
