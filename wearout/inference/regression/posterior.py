"""A regression as the one `Posterior` takes it: a typical unit's life, and an offset for each row.

Priors speak of that unit, and take their bearings from the ages as it would have lived them. What
comes out is moved to the reference covariates.
"""

from functools import cached_property

import numpy as np

from wearout.arrays import Array
from wearout.data.design import Design, shifted
from wearout.data.life_data import SUSPENDED, LifeData
from wearout.estimation.regression.equivalents import equivalent_data
from wearout.inference.posterior import Posterior
from wearout.inference.priors import Prior
from wearout.kernels.charts import TILT
from wearout.models import LifeModel
from wearout.models.location_scale import LocationScale


class TypicalUnit:
    """`effects` are an estimate. Those of levels with no failure are held, and their rows idle."""

    def __init__(self, design: Design, data: LifeData, effects: Array, log_time: bool) -> None:
        self._data, self._log_time, self.effects = data, log_time, effects
        spells, self._free = design.rows.spells, ~design.unfailed
        self._rows = ~design.matrix[~self._free].any(axis=0)
        matrix, failed = design.matrix[self._free], spells.status != SUSPENDED
        self._centre = matrix[:, failed] @ _leverages(matrix[:, failed], spells.count[failed])
        self._matrix = matrix - self._centre[:, None]
        # The posterior searches coordinates that are of the order of 1.
        self._scales = self._matrix.std(axis=1) / (1.0 if log_time else data.last_time)
        columns = (self._matrix / self._scales[:, None])[:, self._rows]
        self.records = LifeData.from_columns(*spells[self._rows].columns[:-1], columns=columns)

    @cached_property
    def equivalents(self) -> LifeData:
        shifts = self.effects[self._free] @ self._matrix
        return equivalent_data(self._data, shifts, self._log_time, self._rows)

    def with_effects(self, model: LifeModel, prior: Prior) -> Prior:
        """Flat in the effects, which on complete samples makes one line's bounds exact.

        What a line's prior adds for its level where few units have failed, half a failure and the
        slope's degree of freedom, it adds for each effect too.
        """
        starts = self.effects[self._free] * self._scales
        found = prior.with_effects(starts, np.full(len(starts), np.inf))
        for column in range(len(model.vector) if isinstance(model, LocationScale) else 0):
            more = len(starts) * prior.chart[TILT, column]
            found.chart[TILT, column] += more
            found.log_constant -= more * prior.start[column]
        return found

    def at_reference(self, model: LifeModel, points: Array) -> Array:
        """From a posterior's points to those of `Regression.coordinates`."""
        own, effects = len(model.vector), np.tile(self.effects, (*points.shape[:-1], 1))
        effects[..., self._free] = points[..., own:] / self._scales
        moved = shifted(model, points[..., :own], -effects[..., self._free] @ self._centre)
        return np.concatenate([moved, effects], axis=-1)

    def posterior(
        self, model: LifeModel, _: LifeData, prior: Prior, with_peak: bool = False
    ) -> Posterior:
        """Stands in for `Posterior` on the `equivalents`."""
        return _AtReference(self, model, prior, with_peak)


class _AtReference(Posterior):
    def __init__(self, unit: TypicalUnit, model: LifeModel, prior: Prior, with_peak: bool) -> None:
        super().__init__(model, unit.records, unit.with_effects(model, prior), with_peak)
        self._unit, self.peak = unit, unit.at_reference(model, self.peak)

    def draws(self, count: int, b10: float | None = None) -> Array:
        return self._unit.at_reference(self.model, super().draws(count, b10))


def _leverages(matrix: Array, count: Array) -> Array:
    """As shares. Each level of a category gets the same in all, however many failures it has."""
    columns = np.vstack([np.ones(len(count)), matrix - matrix.mean(axis=1, keepdims=True)])
    columns /= np.abs(columns).max(axis=1, keepdims=True) + 1e-300
    found = count * (columns * (np.linalg.pinv(columns * count @ columns.T) @ columns)).sum(axis=0)
    return found / found.sum()
