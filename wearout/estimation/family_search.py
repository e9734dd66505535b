"""The `auto` optimizer for any family, in NumPy: Newton descents from the family's own starts."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from wearout.arrays import Array
from wearout.data.condensing import condensed
from wearout.data.life_data import LifeData
from wearout.estimation.distances import Distances
from wearout.estimation.ladder import Ladder, Rung, not_converged
from wearout.estimation.likelihood import log_likelihood
from wearout.estimation.properness import ADDS_NOTHING, flaw_of
from wearout.estimation.sketch import family_limits, sketch_of
from wearout.estimation.task import Task
from wearout.models import FAMILIES, LifeModel
from wearout.optimizers.loop import Outcome
from wearout.optimizers.newton import COARSE, FINE, Newton

MOST_ITERATIONS = 200
_FIRST_ITERATIONS, _STARTS_FINISHED = 6, 6


def newton_for(
    task: Task, prototype: LifeModel, limits: tuple[Array, Array], resolution: float = FINE
) -> Newton:
    """For the task's objective, which is the likelihood or least squares."""
    data = task.data
    if task.method.objective == "mle":
        return Newton(lambda at: -log_likelihood(prototype.at(at), data), *limits, 1.0, resolution)
    distances = Distances.of(task)

    def squares(vectors: Array) -> Array:
        pieces = np.array_split(vectors, 1 + len(vectors) * len(distances.time) // 1_000_000)
        return np.concatenate([distances.squares(prototype.at(piece)) for piece in pieces])

    return Newton(squares, *limits, 0.02 * float(distances.probability.max()) ** 2, resolution)


class FamilyLadder(Ladder):
    """Every start takes a few steps on condensed data; the most promising go on to the end."""

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self._family = FAMILIES[task.family]
        self._few_rows: LifeData = condensed(task.data)
        self._sketch = sketch_of(self._few_rows, task.fixed_shape)
        self._iterations = task.method.max_iterations or MOST_ITERATIONS

    def best_up_to(self, size: int) -> Rung:
        return super().best_up_to(size) if self._can_shrink(size) else self.rung(size)

    def _can_shrink(self, size: int) -> bool:
        return size > self._family.component_range[0]

    def _search(self, size: int) -> Rung:
        limits = family_limits(replace(self.task, components=size), self._sketch)
        starts = self._family.starts(self._sketch, size)
        prototype, checkpoint = self._family(starts[0]), self.task.runner.checkpoint
        few = replace(self.task, data=self._few_rows)
        scout = newton_for(few, prototype, limits, FINE if self._family.smooth else COARSE)
        first = min(_FIRST_ITERATIONS, self._iterations)
        descents = [scout.descend(start, first, checkpoint) for start in starts]

        def go_on(newton: Newton, descent: Outcome) -> None:
            steps = self._iterations + 1 - len(descent.history)
            further = newton.descend(descent.position, steps, checkpoint)
            descent.position, descent.converged = further.position, further.converged
            descent.history += further.history[1:] or further.history

        fine = newton_for(few, prototype, limits)
        proper: list[Outcome] = []
        reason = "the data are impossible under every start"
        for descent in sorted(descents, key=lambda descent: descent.value):
            if len(proper) == _STARTS_FINISHED or not np.isfinite(descent.value):
                break
            go_on(fine, descent)
            if flaw := self._flaw(prototype.at(descent.position), size, few, descent.value):
                reason = flaw
            else:
                proper.append(descent)
        if not proper:
            return Rung(size, reason=reason)
        best = min(proper, key=lambda descent: descent.value)
        agreeing = sum(abs(each.value - best.value) <= self.margin(best.value) for each in descents)
        if self._few_rows is not self.task.data:
            go_on(newton_for(self.task, prototype, limits), best)
            if flaw := self._flaw(prototype.at(best.position), size, self.task, best.value):
                return Rung(size, reason=flaw)
        tried = [descent for descent in descents if np.isfinite(descent.history[0])]
        histories, converged = [each.history for each in tried], [each.converged for each in tried]
        model = prototype.at(best.position).ordered()
        rung = Rung(size, model, best.value, "", histories, converged, agreeing)
        if not best.converged:
            rung.warnings.append(not_converged(len(best.history) - 1))
        return rung

    def _flaw(self, model: LifeModel, size: int, task: Task, value: float) -> str | None:
        if not self._can_shrink(size):
            return None
        smaller = self.best_up_to(size - 1).model
        if smaller is not None:
            newton = newton_for(task, smaller, (smaller.vector, smaller.vector))
            if not value < newton.values(smaller.vector[None])[0] - self.margin(value):
                return ADDS_NOTHING

        def against_smaller() -> tuple[LifeModel | None, float]:
            rival = self._by_likelihood.best_up_to(size - 1).model
            gain = log_likelihood(model, task.data) - log_likelihood(rival or model, task.data)
            return rival, float(gain)

        return flaw_of(model, task.data, self._sketch.shape, against_smaller)

    @cached_property
    def _by_likelihood(self) -> "FamilyLadder":
        if self.is_likelihood:
            return self
        method = self.task.method.model_copy(update={"objective": "mle"})
        return FamilyLadder(replace(self.task, method=method))
