"""A regression as the one `Posterior` takes it: a typical unit's life, and an offset for each row.

Priors speak of that unit, and take their bearings from the ages as it would have lived them. What
comes out is moved to the reference covariates.
"""

from functools import cached_property
from typing import Self

import numpy as np

from wearout.arrays import Array
from wearout.data.design import Design, shifted
from wearout.data.life_data import SUSPENDED, LifeData
from wearout.errors import NoEstimateError
from wearout.estimation.regression.equivalents import equivalent_data
from wearout.inference.averaging.candidates import any_model
from wearout.inference.posterior import Posterior
from wearout.inference.priors import Prior, line
from wearout.inference.weibull_view import weibull_view
from wearout.kernels.prior_table import POWER
from wearout.models import LifeModel
from wearout.models.location_scale import LocationScale
from wearout.models.weibull import Weibull


class TypicalUnit:
    """`effects` are an estimate, and `believed` the centres and spreads of any prior on them.

    Without one, the effects of levels with no failure are held, and their rows left out.
    """

    def __init__(
        self,
        design: Design,
        data: LifeData,
        effects: Array,
        log_time: bool = True,
        believed: tuple[Array, Array] | None = None,
    ) -> None:
        self._data, self.log_time, self.effects, self.believed = data, log_time, effects, believed
        spells, self._free = design.rows.spells, ~design.unfailed | bool(believed)
        self._rows = np.asarray(~design.matrix[~self._free].any(axis=0))
        matrix, failed = design.matrix[self._free], spells.status != SUSPENDED
        if believed:
            self._centre = matrix @ spells.count / spells.count.sum()
        else:
            self._centre = matrix[:, failed] @ _leverages(matrix[:, failed], spells.count[failed])
        self._matrix = matrix - self._centre[:, None]
        # The posterior searches coordinates that are of the order of 1.
        self._scales = self._matrix.std(axis=1) / (1.0 if log_time else data.last_time)
        columns = (self._matrix / self._scales[:, None])[:, self._rows]
        self.records = LifeData.from_columns(*spells[self._rows].columns[:-1], columns=columns)

    @classmethod
    def under(
        cls, design: Design, data: LifeData, centres: Array, spreads: Array, start: Array
    ) -> Self:
        """With the effects that are most probable under this prior on them."""
        unit = cls(design, data, start, believed=(centres, spreads))
        usual = unit.usual_posterior()
        return cls(design, data, usual.peak[2:], believed=unit.believed) if usual else unit

    def usual_posterior(self) -> Posterior | None:
        """Of one Weibull under its default prior, if the records allow that."""
        try:
            prior = line(Weibull, weibull_view(self.equivalents)) if self._data.failures else None
        except NoEstimateError:
            return None
        found = prior and self.posterior(any_model(Weibull), self._data, prior)
        return found if found and found.log_evidence > -np.inf else None

    @cached_property
    def equivalents(self) -> LifeData:
        shifts = self.effects[self._free] @ self._matrix
        return equivalent_data(self._data, shifts, self.log_time, self._rows)

    def with_effects(self, model: LifeModel, prior: Prior) -> Prior:
        """Unless they are believed, flat in them: exact for one line on complete samples.

        What a line's prior adds for its level where few units have failed, half a failure and the
        slope's degree of freedom, it adds for each effect too.
        """
        starts = self.effects[self._free] * self._scales
        if self.believed:
            centres, spreads = (self._scales * each for each in self.believed)
            return prior.with_effects(centres, spreads, starts)
        found = prior.with_effects(starts, np.full(len(starts), np.inf))
        for column in range(len(model.vector) if isinstance(model, LocationScale) else 0):
            more = len(starts) * prior.table[POWER, column]
            found.table[POWER, column] += more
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
        # No search has found these best fits, since they depend on the effects.
        with_peak = with_peak or not unit.believed or model.size > 1
        super().__init__(model, unit.records, unit.with_effects(model, prior), with_peak)
        terms = model.terms() or ()
        if any(each.threshold >= 0 or each.paper.log_time != unit.log_time for each in terms):
            self.log_evidence = -np.inf  # Moving its location would not stretch its life.
        self._unit, self.peak = unit, unit.at_reference(model, self.peak)

    def draws(self, count: int, b10: float | None = None) -> Array:
        return self._unit.at_reference(self.model, super().draws(count, b10))


def _leverages(matrix: Array, count: Array) -> Array:
    """As shares. Each level of a category gets the same in all, however many failures it has."""
    columns = np.vstack([np.ones(len(count)), matrix - matrix.mean(axis=1, keepdims=True)])
    columns /= np.abs(columns).max(axis=1, keepdims=True) + 1e-300
    found = count * (columns * (np.linalg.pinv(columns * count @ columns.T) @ columns)).sum(axis=0)
    return found / found.sum()
