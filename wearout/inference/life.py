"""One fitted life: what planning, plots and words receive. Needs neither the data nor numba."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from wearout.arrays import Array
from wearout.inference import bands
from wearout.inference.bands import Quantity, Scale
from wearout.inference.draws import median_and_bounds, unpack
from wearout.inference.normal_draws import normal_draws
from wearout.models import LifeModel, kind_of
from wearout.models.base import quietly
from wearout.models.ensemble import Ensemble
from wearout.schemas.base import Caution
from wearout.schemas.fit_result import FitResult
from wearout.schemas.model import Draws, Uncertainty

_USUAL_DRAWS, _MOST_REPLICATES = 199, 1_000


class Weighed(NamedTuple):
    """One kind of model among those that a fit weighed."""

    best: LifeModel
    stack: LifeModel
    """Its share of the equally likely draws."""
    probability: float


@dataclass(frozen=True, eq=False)
class FittedLife:
    """A life distribution with the doubt about it, however that doubt was measured.

    A `Quantity` maps a stack of models to values of shape (..., Q), such as
    `lambda stack: stack.reliability(ages)`. An inline model is `FittedLife(model)`: it is exact.
    """

    model: LifeModel
    """The one whose parameters are the result's `components`."""
    uncertainty: Uncertainty | None = None
    """The stored form of the doubt. Only this class reads it."""
    last_time: float | None = None
    """The oldest age in the data."""
    warnings: Sequence[Caution] = ()
    ensemble: type[Ensemble] = Ensemble
    """Joins stacks of draws. Where numba is at hand, its compiled twin may take its place."""
    drawn: LifeModel | None = None
    """The stored draws, where the caller has them open already."""

    def __post_init__(self) -> None:
        # Earlier clients could not open these draws, so they are stored under another name.
        if self.uncertainty and (stored := self.uncertainty.labelled_draws):
            changes = {"draws": stored, "averaged": True, "labelled_draws": None}
            object.__setattr__(self, "uncertainty", self.uncertainty.model_copy(update=changes))

    @classmethod
    def of(cls, fit: FitResult, ensemble: type[Ensemble] = Ensemble) -> Self:
        last_time = fit.data_summary.last_time
        return cls(fit.life_model(), fit.uncertainty, last_time, fit.warnings, ensemble)

    @property
    def method(self) -> str | None:
        """What gives its bounds."""
        if self.uncertainty is None:
            return None
        return "posterior" if self.has_draws else self.uncertainty.method

    @property
    def confidence(self) -> float | None:
        return self.uncertainty.confidence if self.uncertainty else None

    @property
    def has_bounds(self) -> bool:
        """On both sides."""
        return self.method not in (None, "lower_bound")

    @property
    def has_draws(self) -> bool:
        """From a posterior."""
        return bool(self.uncertainty and self.uncertainty.draws)

    @property
    def stored_points(self) -> int:
        """How many bootstrap replicates, or points on a region's edge, each bound evaluates."""
        return len((self.uncertainty and self.uncertainty.points) or ())

    @property
    def is_averaged(self) -> bool:
        """Whether the draws set its estimates too."""
        return bool(self.uncertainty and self.uncertainty.averaged)

    @property
    def is_worst_case(self) -> bool:
        """With no failures, the model is already the shortest life that the data allow."""
        return any(warning.code == "no_failures" for warning in self.warnings)

    @property
    def can_draw(self) -> bool:
        """Whether `draws` differ from each other, so that a forecast can carry the doubt."""
        if self.uncertainty is None or self.is_worst_case:
            return False
        return self.method in ("posterior", "bootstrap") or self.uncertainty.covariance is not None

    @cached_property
    def candidates(self) -> list[Weighed]:
        """Most probable first. None without a posterior."""
        return [*map(self._opened, (self.uncertainty and self.uncertainty.draws) or ())]

    def _opened(self, stored: Draws) -> Weighed:
        kind = type(self.model)
        if self.is_averaged:
            kind = kind_of(stored.family, stored.components, stored.families or ())
        best, stack = map(kind, unpack(stored.packed, kind.parameter_count(stored.components)))
        best.modes = stack.modes = self.model.modes
        return Weighed(best, stack, stored.probability)

    @cached_property
    def leading(self) -> LifeModel:
        """The most probable candidate of an averaged fit; otherwise the fit's own model."""
        stored = self.uncertainty.draws if self.uncertainty and self.is_averaged else None
        return self._opened(stored[0]).best if stored else self.model

    @cached_property
    def _drawn(self) -> LifeModel:
        if self.drawn is not None:
            return self.drawn
        stacks = [each.stack for each in self.candidates]
        return self.ensemble(stacks) if self.is_averaged else stacks[0]

    def draws(self, count: int | None = None) -> LifeModel:
        """A stack of equally likely models, the same on every call: `count`, or all those kept."""
        if not self.has_draws:
            return self.model.at(self._approximate(count or _USUAL_DRAWS)[0])
        if count is None or count == len(self._drawn.vector):
            return self._drawn
        # Draws are stored in order, so even steps through them make an even sample.
        vectors = self._drawn.vector
        return self._drawn.at(
            vectors[((np.arange(count) + 0.5) * len(vectors) / count).astype(int)]
        )

    def rejected_share(self, count: int) -> float:
        """Of the normal draws behind `draws(count)`: those that the data contradict."""
        return 0.0 if self.has_draws else self._approximate(count)[1]

    def _approximate(self, count: int) -> tuple[Array, float]:
        doubt = self.uncertainty
        if doubt and doubt.method == "bootstrap":
            order = np.random.default_rng(0).permutation(self.stored_points)
            return np.array(doubt.points)[np.resize(order, count)], 0.0
        if doubt and doubt.covariance:
            return normal_draws(self.model, np.array(doubt.covariance), self.last_time, count)
        return np.tile(self.model.vector, (count, 1)), 0.0

    def thinned(self) -> Self:
        """With no more bootstrap replicates than can each be integrated while a caller waits."""
        if self.uncertainty is None or self.method != "bootstrap":
            return self
        points = (self.uncertainty.points or [])[:_MOST_REPLICATES]
        return replace(self, uncertainty=self.uncertainty.model_copy(update={"points": points}))

    @quietly
    def estimate(self, quantity: Quantity) -> Array:
        """That of an averaged fit is its draws' median."""
        return self.bounded(quantity)[0] if self.is_averaged else quantity(self.model)

    def bounds(self, quantity: Quantity, scale: Scale = "log") -> tuple[Array, Array]:
        """Lower and upper, or NaN. On `scale`, the quantity's estimate should be near normal."""
        return self.bounded(quantity, scale)[1:]

    def between(self, values: Array) -> tuple[Array, Array]:
        """The lower and upper bounds of `values`, which have a row for each draw."""
        _, lower, upper = median_and_bounds(values, self.confidence or 1.0)
        return lower, upper

    @quietly
    def bounded(self, quantity: Quantity, scale: Scale = "log") -> tuple[Array, Array, Array]:
        """The estimate, the lower bound and the upper."""
        if self.uncertainty is None:
            estimate = quantity(self.model)
            unknown = np.full(np.shape(estimate), np.nan)
            return estimate, unknown, unknown
        if self.has_draws:
            values = quantity(self._drawn)
            median, lower, upper = median_and_bounds(values, self.uncertainty.confidence)
            estimate = median if self.is_averaged else quantity(self.model)
            return estimate, np.fmin(lower, estimate), np.fmax(upper, estimate)
        forward, back = bands.TRANSFORMS[scale]
        values = quantity(self.model.at(bands.probe_vectors(self.uncertainty)))
        lower, upper = map(back, bands.bounds_from_probes(forward(values), self.uncertainty))
        if scale == "reliability" and self.method == "fisher":
            # Where R is 0 or 1 to the last digit, its transform is infinite and has no slope.
            lower, upper = np.where(np.isnan(lower + upper), values[0], [lower, upper])
        return values[0], lower, upper
