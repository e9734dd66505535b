"""The `auto` optimizer for any family: Newton descents from the family's own starts."""

import math
from dataclasses import replace
from functools import cached_property
from itertools import islice, permutations

import numpy as np

from wearout.arrays import Array
from wearout.data.condensing import condensed
from wearout.data.life_data import LifeData
from wearout.errors import NoEstimateError
from wearout.estimation.distances import Distances
from wearout.estimation.first_look import family_limits, first_look_at
from wearout.estimation.mixtures.search import MixtureSearch
from wearout.estimation.properness import ADDS_NOTHING, has_unbounded_likelihood
from wearout.estimation.settings import BY_LIKELIHOOD
from wearout.estimation.size_search import BestOfSize, SizeSearch, not_converged
from wearout.estimation.task import Task
from wearout.likelihood.interface import Likelihood
from wearout.models import DEFAULT_FAMILY, FAMILIES, LifeModel
from wearout.models.competing import Competing
from wearout.models.composite import Composite
from wearout.models.mixture import Mixture
from wearout.models.weibull import WeibullMixture
from wearout.optimizers.loop import Outcome
from wearout.optimizers.newton import COARSE, FINE, Newton

MOST_ITERATIONS = 200
_FIRST_ITERATIONS, _STARTS_FINISHED, _MOST_ORDERS = 6, 6, 6
# Risks of one family have few peaks. Other models lose their best one to so short a look.
_FIRST_ITERATIONS_OF_LIKE_RISKS = 2


def newton_for(
    task: Task, prototype: LifeModel, limits: tuple[Array, Array], scouting: bool = False
) -> Newton:
    """For the task's objective, which is the likelihood or least squares."""
    coarse = scouting and not prototype.smooth
    if task.method.objective == "mle":
        return Likelihood(prototype, task.data).newton(*limits, coarse, rough=scouting)
    distances = Distances.of(task)

    def squares(vectors: Array) -> Array:
        pieces = np.array_split(vectors, 1 + len(vectors) * len(distances.time) // 1_000_000)
        return np.concatenate([distances.squares(prototype.at(piece)) for piece in pieces])

    return Newton(
        squares, *limits, 0.02 * float(distances.probability.max()) ** 2, COARSE if coarse else FINE
    )


class FamilySearch(SizeSearch):
    """Every start takes a few steps on condensed data; the most promising go on to the end."""

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self._few_rows: LifeData = condensed(task.data)
        self._look = first_look_at(self._few_rows, task.fixed_shape)
        self.overall_shape = self._look.shape
        self._iterations = task.method.max_iterations or MOST_ITERATIONS

    def best_up_to(self, size: int) -> BestOfSize:
        """A family of a set number of components has no smaller model to fall back on."""
        is_set = not self.task.families and size == FAMILIES[self.task.family].component_range[0]
        return self.of_size(size) if is_set else super().best_up_to(size)

    def _search(self, size: int) -> BestOfSize:
        found = [self._search_kind(kind, size) for kind in self.task.kinds_of_size(size)]
        return min(found, key=lambda sized: sized.value)

    def _starts(self, kind: type[LifeModel], size: int) -> Array:
        """A mixture of any families starts where the search for Weibull mixtures does, and ends."""
        starts = kind.starts(self._look, size)
        if size == 1 or not issubclass(kind, Mixture):
            return starts
        try:
            weibulls = WeibullMixture(self._weibulls.promising_vectors(size))
        except NoEstimateError:
            return starts
        groups, kinds = [starts], kind.component_kinds(size)
        # The Weibulls come in no set order, so each family takes each of them in turn.
        orders = {tuple(kinds[j] for j in order): order for order in permutations(range(size))}
        for order in map(np.argsort, islice(orders.values(), _MOST_ORDERS)):
            scales, shapes = weibulls.log_scales[:, order], weibulls.log_shapes[:, order]
            own = kind.like_weibulls(self._look, scales, shapes)
            groups.append(kind.weighing(own, np.exp(weibulls.log_weights[:, order])).vector)
        return np.concatenate(groups)

    @cached_property
    def _weibulls(self) -> MixtureSearch:
        plain = {"family": DEFAULT_FAMILY, "families": (), "method": BY_LIKELIHOOD}
        return MixtureSearch(replace(self.task, data=self._few_rows, **plain))  # type: ignore[arg-type]

    def _search_kind(self, kind: type[LifeModel], size: int) -> BestOfSize:
        starts = self._starts(kind, size)
        prototype, checkpoint = kind(starts[0]), self.task.runner.checkpoint
        limits = family_limits(self.task.for_model(prototype), self._look)
        few = replace(self.task, data=self._few_rows)
        scout = newton_for(few, prototype, limits, scouting=True)
        are_like_risks = issubclass(kind, Competing) and len(set(kind.kinds)) == 1
        first = _FIRST_ITERATIONS_OF_LIKE_RISKS if are_like_risks else _FIRST_ITERATIONS
        first = min(first, self._iterations)
        descents = [scout.descend(start, first, checkpoint) for start in starts]

        def go_on(newton: Newton, descent: Outcome) -> None:
            steps = self._iterations + 1 - len(descent.history)
            further = newton.descend(descent.position, max(steps, 0), checkpoint)
            descent.position, descent.converged = further.position, further.converged
            # A stand-in for the data shifts the objective a little, and so the log is shifted.
            shift = further.history[0] - descent.history[-1]
            descent.history = [value + shift for value in descent.history[:-1]] + further.history

        fine = newton_for(few, prototype, limits)
        proper: list[Outcome] = []
        ends: list[float] = []
        reason = "the data are impossible under every start"
        finished = _STARTS_FINISHED * (3 if issubclass(kind, Mixture) else 1)
        for rank, descent in enumerate(sorted(descents, key=lambda descent: descent.value)):
            if (proper and rank >= finished) or not math.isfinite(descent.value):
                break
            if prototype.smooth and not descent.converged:
                go_on(scout, descent)
            is_known = any(abs(descent.value - end) <= self.margin(end) for end in ends)
            ends.append(descent.value)
            if is_known and prototype.smooth:
                continue
            go_on(fine, descent)
            if proper and descent.value > min(each.value for each in proper):
                continue
            if flaw := self._flaw(prototype.at(descent.position), few, descent.value):
                reason = flaw
            else:
                proper.append(descent)
                scouted = ends[-1]
        if not proper:
            return BestOfSize(size, reason=reason)
        best = proper[-1]
        if self._few_rows is not self.task.data:
            go_on(newton_for(self.task, prototype, limits), best)
            if flaw := self._flaw(prototype.at(best.position), self.task, best.value):
                return BestOfSize(size, reason=flaw)
        tried = [descent for descent in descents if math.isfinite(descent.history[0])]
        agreeing = [each for each in tried if abs(each.value - scouted) <= self.margin(scouted)]
        for descent in agreeing:
            descent.history = [value + best.value - descent.value for value in descent.history]
        model = prototype.at(best.position).ordered()
        count = len(agreeing) + all(each is not best for each in agreeing)
        sized = BestOfSize(size, model, best.value, tried, count)
        if not best.converged:
            sized.warnings.append(not_converged(best.iterations))
        return sized

    def _flaw(self, model: LifeModel, task: Task, value: float) -> str | None:
        size = model.size
        if size > 1 and has_unbounded_likelihood(task, model):
            return "with a shape below 1 after a threshold, the likelihood has no maximum"
        if size == 1 or not isinstance(model, Composite):
            return None
        sized = self.best_up_to(size - 1)
        if (smaller := sized.model) is not None:
            lowest = sized.value
            if task.data is not self.task.data:
                newton = newton_for(task, smaller, (smaller.vector, smaller.vector))
                lowest = newton.values(smaller.vector[None])[0]
            if not value < lowest - self.margin(value):
                return ADDS_NOTHING
        return self.flaw(model, task.data)
