"""The `auto` optimizer for Weibull mixtures: compiled descents from many well-placed starts."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from wearout.arrays import Array
from wearout.data.condensing import condensed
from wearout.data.life_data import LifeData
from wearout.data.positions import plotting_positions
from wearout.estimation.mixtures.starts import Starts, in_turns, removals
from wearout.estimation.properness import ADDS_NOTHING, ALWAYS_COLLAPSES
from wearout.estimation.size_search import BestOfSize, SizeSearch, not_converged
from wearout.estimation.task import Task
from wearout.kernels.mixture_descent import COLLAPSED, CONVERGED, UNFINISHED
from wearout.likelihood.weibull_mixtures import MOST_ITERATIONS, Descents, MixtureProblem
from wearout.models.weibull import Weibull, WeibullMixture
from wearout.optimizers.loop import Outcome
from wearout.schemas.base import Caution

_INSERTIONS, _SPLITS, _SCATTERED = 8, 5, 10
# So many insertions and splits tell whether one more component is worth a whole search.
_SCOUTS = 2, 1
_SWAPS_A_COMPONENT, _MOST_SWAP_ROUNDS = 4, 3
_STARTS_BETWEEN_CHECKPOINTS = 64
_LONGEST_DESCENT = 1000
_OPTIMA_FINISHED_ON_ALL_ROWS = 3
# A second optimum this close in log-likelihood explains the data as well as the first.
_RIVAL_GAP = 1.0


def objective_of(task: Task, data: LifeData, likelihood: MixtureProblem) -> MixtureProblem:
    """The task's on these data: their `likelihood`, or else least squares."""
    if task.method.objective == "mle":
        return likelihood
    positions = plotting_positions(data, task.position_rule)
    return MixtureProblem.for_least_squares(positions, likelihood.centre)


@dataclass(frozen=True)
class _Optimum:
    """In the kernels' terms. `start` is the row of the descents that led to it."""

    vector: Array
    value: float
    start: int
    converged: bool


@dataclass
class _Logs:
    """Of the descents, made only for the size that is reported."""

    descents: Descents
    shift: float

    def __iter__(self) -> Iterator[Outcome]:
        found, traces = self.descents, self.descents.traces
        for row, end in enumerate(found.iterations.tolist()):
            history = [value + self.shift for value in traces[row, : end + 1].tolist()]
            yield Outcome(found.vectors[row], history, found.outcomes.item(row) == CONVERGED)


class MixtureSearch(SizeSearch):
    """Large data are searched in condensed form, and the best optima finished on every row."""

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self._few_rows = condensed(task.data)
        likelihood = few = MixtureProblem.for_likelihood(task.data)
        self._whole = self._searched = objective_of(task, task.data, likelihood)
        if self._few_rows is not task.data:
            few = MixtureProblem.for_likelihood(self._few_rows, likelihood.centre)
            self._searched = objective_of(task, self._few_rows, few)
        self._iterations = min(task.method.max_iterations or MOST_ITERATIONS, _LONGEST_DESCENT)
        self._single = likelihood.single_weibull(task.fixed_shape)
        self.overall_shape = math.exp(self._single.vectors[0, 1])
        self._starts = Starts(few, self._single.vectors[0], task.seed)
        self._parents: dict[int, list[Array]] = {}

    def _search(self, size: int) -> BestOfSize:
        if size == 1:
            return self._search_single()
        if self.gain_of_interest and self.is_likelihood and not self.task.method.evolutions:
            self.of_size(size - 1)
            descents = self._descend(self._starts.grown(self._parents[size - 1][0], *_SCOUTS))
            optima, reason = self._proper_optima(descents, size, most=1)
            wanted = self._smaller_value(size, self._searched) - self.gain_of_interest
            # A spike that gains much may hide a proper optimum beside it.
            lowest = min(descents.values.tolist()) + self.gain_of_interest
            if min([lowest, *(optimum.value for optimum in optima)]) > wanted:
                return self._finished(size, descents, optima, reason)
        descents = self._descend(self.first_starts(size, self.task.method.evolutions))
        optima, reason = self._proper_optima(descents, size)
        for round_number in range(0 if self.task.method.evolutions else _MOST_SWAP_ROUNDS):
            if size == 2 and optima and self._agreeing(descents, optima[0]) > 1:
                break
            gain = self._smaller_value(size, self._searched) - optima[0].value if optima else 0.0
            if gain < self.gain_of_interest:
                break
            more = self._further_starts(size, optima, round_number)
            descents = Descents.joined([descents, self._descend(more)])
            before, (optima, reason) = optima, self._proper_optima(descents, size)
            if not optima or (before and optima[0].value > before[0].value - self._gap(before[0])):
                break
        return self._finished(size, descents, optima, reason)

    def _finished(
        self, size: int, descents: Descents, optima: list[_Optimum], reason: str
    ) -> BestOfSize:
        self._parents[size] = [optimum.vector for optimum in optima[:2]]
        if not optima and (usable := descents.outcomes != COLLAPSED).any():
            self._parents[size] = [descents.vectors[usable][descents.values[usable].argmin()]]
        if self._searched is not self._whole and optima:
            optima, reason = self._hopeless(optima[0], size) or self._finished_on_all_rows(
                optima, size
            )
        return self._best_of_size(size, descents, optima, reason)

    def _search_single(self) -> BestOfSize:
        descent = self._single
        if not self.is_likelihood:
            fixed = self.task.fixed_shape is not None
            descent = self._whole.descend(descent.vectors, None, fixed, _LONGEST_DESCENT)
        self._parents[1] = [descent.vectors[0]]
        if descent.outcomes[0] == COLLAPSED:
            return BestOfSize(1, reason="the shape runs to 0 or to infinity")
        model, shift = Weibull(self._whole.to_model(descent.vectors[0])), self._whole.constant
        return BestOfSize(1, model, descent.values.item() + shift, _Logs(descent, shift))

    def first_starts(self, size: int, wanted: int | None) -> Array:
        """Vectors in the kernels' terms: exactly as many as `wanted`, if that is given."""
        self.of_size(size - 1)
        groups: list[Array] = []
        for parent in self._parents[size - 1][:1]:
            grown, splits = self._starts.grown(parent, _INSERTIONS, _SPLITS), (size - 1) * _SPLITS
            groups += grown[:-splits], grown[-splits:]
        guided = sum(map(len, groups))
        count = max(_SCATTERED, (wanted or 2 * _SCATTERED) - guided)
        groups.append(self._starts.scattered(size, count, 0))
        return np.concatenate(groups).take(in_turns(tuple(map(len, groups)))[:wanted], axis=0)

    def promising_vectors(self, size: int) -> Array:
        """The best optima of this size, and the starts of their search, as a model's vectors."""
        self.of_size(size)
        vectors = np.vstack([*self._parents[size], self.first_starts(size, None)])
        return self._whole.to_model(vectors)

    def _further_starts(self, size: int, optima: list[_Optimum], round_number: int) -> Array:
        """Grow the second-best parent, and move each component of the best fit elsewhere."""
        groups: list[Array] = []
        if round_number == 0:
            groups += (
                self._starts.grown(x, _INSERTIONS, _SPLITS) for x in self._parents[size - 1][1:]
            )
            groups.append(self._starts.scattered(size, _SCATTERED * (1 if optima else 4), 1))
        for optimum in optima[:1]:
            for parent in self._descend(removals(optimum.vector), 5).vectors:
                groups.append(self._starts.grown(parent, _SWAPS_A_COMPONENT, 0))
        return np.concatenate(groups)

    def _descend(self, starts: Array, iterations: int | None = None) -> Descents:
        groups = []
        for first in range(0, max(len(starts), 1), _STARTS_BETWEEN_CHECKPOINTS):
            self.task.runner.checkpoint()
            some = starts[first : first + _STARTS_BETWEEN_CHECKPOINTS]
            steps = iterations or self._iterations
            groups.append(self._searched.descend(some, self.overall_shape, iterations=steps))
        return Descents.joined(groups)

    def _proper_optima(
        self, descents: Descents, size: int, on_all_rows: bool = False, most: int = 0
    ) -> tuple[list[_Optimum], str]:
        """The best two distinct proper optima, and what was wrong with the best improper one."""
        problem, data = self._searched, self._few_rows
        if on_all_rows:
            problem, data = self._whole, self.task.data
        smaller = self._smaller_value(size, problem)
        optima: list[_Optimum] = []
        reasons, last = [], -math.inf
        values, outcomes = descents.values.tolist(), descents.outcomes.tolist()
        # A likelihood that is still rising may be on its way to a spike.
        must_settle = self.is_likelihood and self.task.method.max_iterations is None
        ends = zip(values, outcomes, range(len(values)), strict=True)
        for value, outcome, start in sorted([end for end in ends if not math.isnan(end[0])]):
            if outcome == COLLAPSED or (must_settle and outcome == UNFINISHED):
                continue
            margin = self.margin(value + problem.constant)
            if not value < smaller - margin:
                reasons.append(ADDS_NOTHING)
                break
            if value - last < margin:
                continue
            last, vector = value, descents.vectors[start]
            model = WeibullMixture(problem.to_model(vector))
            support = descents.support[start].tolist()
            if flaw := self.flaw(model, data, smaller - value, support):
                reasons.append(flaw)
                continue
            optima.append(_Optimum(vector, value, start, outcome == CONVERGED))
            if len(optima) == (
                most or (2 if self._searched is self._whole else _OPTIMA_FINISHED_ON_ALL_ROWS)
            ):
                break
        return optima, (reasons or [ALWAYS_COLLAPSES])[0]

    def _smaller_value(self, size: int, problem: MixtureProblem) -> float:
        """The best smaller model's objective on this problem, in the kernels' terms."""
        sized = self.best_up_to(size - 1)
        if problem is self._whole or sized.model is None:
            return sized.value - problem.constant
        return problem.evaluate(sized.model.vector)[0] - problem.constant

    def _hopeless(self, best: _Optimum, size: int) -> tuple[list[_Optimum], str] | None:
        """A size too many lies on a flat ridge, which on all rows would take long to follow."""
        if not (self.gain_of_interest and self.is_likelihood):
            return None
        if self._smaller_value(size, self._searched) - best.value > self.gain_of_interest / 2:
            return None
        value = self._whole.evaluate(self._whole.to_model(best.vector))[0] - self._whole.constant
        gain = self._smaller_value(size, self._whole) - value
        if gain > self.gain_of_interest / 2:
            return None
        return ([replace(best, value=value)], "") if gain > 0 else ([], ADDS_NOTHING)

    def _finished_on_all_rows(
        self, optima: list[_Optimum], size: int
    ) -> tuple[list[_Optimum], str]:
        # Condensing shifts the objective a little, so only near rivals can overtake the best.
        reach = 5.0 if self.is_likelihood else 0.05 * optima[0].value
        near = [each for each in optima if each.value < optima[0].value + reach]
        groups = []
        for optimum in near:
            self.task.runner.checkpoint()
            groups.append(self._whole.descend(optimum.vector[None], self.overall_shape))
        finished, reason = self._proper_optima(Descents.joined(groups), size, on_all_rows=True)
        return [replace(each, start=near[each.start].start) for each in finished], reason

    def _gap(self, optimum: _Optimum) -> float:
        return self.margin(optimum.value + self._searched.constant)

    def _agreeing(self, descents: Descents, optimum: _Optimum) -> int:
        values, gap = descents.values.tolist(), self._gap(optimum)
        return sum([abs(value - values[optimum.start]) <= gap for value in values])

    def _best_of_size(
        self, size: int, descents: Descents, optima: list[_Optimum], reason: str
    ) -> BestOfSize:
        if not optima:
            return BestOfSize(size, reason=reason)
        best = optima[0]
        value = best.value + self._whole.constant
        # Logs of a condensed search are shifted to meet the value on all rows.
        starts = _Logs(descents, value - descents.values.item(best.start))
        model = WeibullMixture(self._whole.to_model(best.vector)).ordered()
        sized = BestOfSize(size, model, value, starts, self._agreeing(descents, best))
        if self._searched is self._whole:
            # In the model's order of components, which is that of their scales.
            order = best.vector[: 2 * size : 2].argsort()
            sized.support = descents.support[best.start][order].tolist()
        if not best.converged and descents.iterations[best.start] == self._iterations:
            sized.warnings.append(not_converged(self._iterations))
        if self.is_likelihood and optima[1:] and (gap := optima[1].value - best.value) < _RIVAL_GAP:
            message = (
                f"Other components fit nearly as well, only {gap:.2g} lower in log-likelihood. "
                "The bounds describe this optimum alone. Trust the overall curve more than any "
                "one component, and try fewer components."
            )
            sized.warnings.append(Caution(code="rival_optimum", message=message))
        return sized
