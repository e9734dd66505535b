"""Life data beside the models to draw over them, whichever kind of job they come from."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from wearout.arrays import Array
from wearout.data.life_data import LifeData
from wearout.documents.kinds.decisions import age_to_act_on
from wearout.documents.story import parameter_phrase
from wearout.formatting import percent, printable
from wearout.inference.life import FittedLife
from wearout.models import LifeModel
from wearout.models.composite import Composite
from wearout.models.ensemble import Ensemble
from wearout.schemas.fit_result import FitResult
from wearout.schemas.method import PositionRule

B10, CHARACTERISTIC = 0.1, 1 - 1 / np.e


def _is_drawable(age: float) -> bool:
    return 1e-120 < age < 1e120


@dataclass(frozen=True)
class Part:
    """A mixture's component or a competing risk. Their densities and hazards sum to the model's."""

    label: str
    alone: LifeModel
    whole: LifeModel
    weight: float | None
    """None for a risk, to which every unit is exposed."""

    def cdf(self, time: Array) -> Array:
        return self.alone.cdf(time)

    def density(self, time: Array) -> Array:
        return self.hazard(time) * self.whole.reliability(time)

    def hazard(self, time: Array) -> Array:
        if self.weight is None:
            return self.alone.hazard(time)
        return self.weight * np.exp(self.alone.log_density(time) - self.whole.log_reliability(time))


class Median(Ensemble):
    """An averaged fit's curve: at each age the median of the draws, as a prediction gives it."""

    def log_reliability(self, time: ArrayLike) -> Array:
        return _middle(super().log_reliability(time))

    def reliability(self, time: ArrayLike) -> Array:
        return _middle(super().reliability(time))

    def log_hazard(self, time: ArrayLike) -> Array:
        return _middle(super().log_hazard(time))

    def age_at(self, cumulative_hazard: ArrayLike) -> Array:
        return _middle(super().age_at(cumulative_hazard))


def _middle(values: Array) -> Array:
    return np.sort(values, axis=0)[len(values) // 2]


@dataclass(frozen=True)
class Curve:
    label: str
    model: LifeModel
    life: FittedLife | None = None
    """What gives its band."""
    fit: FitResult | None = None
    """The result whose figures hold for this curve. Its plots mark them, and reach their ages."""
    data: LifeData | None = None
    """Its own records, where the curves of a plot do not share theirs."""
    alternatives: Sequence[tuple[str, LifeModel]] = ()
    """The plausible models behind an averaged curve, with their labels."""

    @cached_property
    def landmarks(self) -> dict[float, float]:
        """B10 and the characteristic life by their fractions failed, if the model gets there."""
        b10, characteristic = self.model.quantile([B10, CHARACTERISTIC])
        reported = self.fit.b_lives.get("10") if self.fit else None
        ages = {B10: (reported and reported.estimate) or b10, CHARACTERISTIC: characteristic}
        return {fraction: age for fraction, age in ages.items() if _is_drawable(age)}

    @property
    def replacement_age(self) -> float | None:
        return age_to_act_on(self.fit, None) if self.fit else None

    def parts(self) -> list[Part]:
        """Of an averaged curve, those of a model that has no plausible rival."""
        model = self.alternatives[0][1] if len(self.alternatives) == 1 else self.model
        if not isinstance(model, Composite) or model.size == 1:
            return []
        parts = []
        pairs = zip(model.parts, model.components(), strict=True)
        for index, (alone, part) in enumerate(pairs, 1):
            weight = part.pop("weight") if model.weighted else None
            # Never the caller's text first: a legend drops a label that starts with an underscore.
            name = f"Mode {printable(part['mode'], 20)}" if part.get("mode") else f"Risk {index}"
            if weight is not None:
                name = f"Component {index}, {percent(weight)}"
            family = f"{alone.label}, " * model.names_its_families
            parts.append(Part(f"{name}: {family}{parameter_phrase(part)}", alone, model, weight))
        return parts


@dataclass(frozen=True)
class LifeView:
    data: LifeData
    curves: list[Curve]
    """The first is the main one."""
    caption: str
    rule: PositionRule = "bernard"
    notes: Sequence[str] = ()

    def samples(self) -> list[tuple[LifeData, LifeModel]]:
        """Each set of records that is drawn, with its model."""
        own = [(curve.data, curve.model) for curve in self.curves if curve.data is not None]
        return own or [(self.data, self.model)]

    @property
    def last_time(self) -> float:
        return max(data.last_time for data, _ in self.samples())

    def ages_to_reach(self) -> Array:
        """All that the main fit reports; of the others, what a decision rests on."""
        ages: list[float | None] = [*self.curves[0].landmarks.values()]
        if fit := self.curves[0].fit:
            ages += [life.estimate for life in (*fit.b_lives.values(), fit.mean_life)]
            ages += [at.time for at in fit.reliability]
        for curve in self.curves:
            ages += [curve.landmarks.get(B10), curve.replacement_age]
        return np.array([age for age in ages if age and _is_drawable(age)])

    @property
    def model(self) -> LifeModel:
        return self.curves[0].model

    @property
    def unit(self) -> str | None:
        return next((data.unit for data, _ in self.samples() if data.unit), None)
