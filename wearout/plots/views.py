"""Life data beside the models to draw over them, whichever kind of job they come from."""

from dataclasses import dataclass

import numpy as np

from wearout.arrays import Array
from wearout.data.life_data import LifeData
from wearout.models import LifeModel
from wearout.models.competing_weibull import CompetingWeibull
from wearout.models.weibull import WeibullMixture
from wearout.schemas.method import PositionRule
from wearout.schemas.model import Uncertainty
from wearout.text.formatting import number, percent, printable, titled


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


@dataclass(frozen=True)
class Curve:
    label: str
    model: LifeModel
    uncertainty: Uncertainty | None = None

    def parts(self) -> list[Part]:
        if not isinstance(self.model, WeibullMixture | CompetingWeibull) or self.model.size == 1:
            return []
        parts = []
        for index, part in enumerate(self.model.components()):
            weight = part.get("weight")
            # Never the caller's text first: a legend drops a label that starts with an underscore.
            name = (
                f"Mode {printable(part['mode'], 20)}" if part.get("mode") else f"Risk {index + 1}"
            )
            if weight is not None:
                name = f"Component {index + 1}, {percent(weight)}"
            label = f"{name}: scale {number(part['scale'])}, shape {number(part['shape'], 3)}"
            alone = WeibullMixture(np.log([part["scale"], part["shape"]]))
            parts.append(Part(label, alone, self.model, weight))
        return parts


@dataclass(frozen=True)
class LifeView:
    data: LifeData
    curves: list[Curve]
    """The first is the main one."""
    name: str | None
    caption: str
    rule: PositionRule = "bernard"
    notes: tuple[str, ...] = ()

    @property
    def model(self) -> LifeModel:
        return self.curves[0].model

    @property
    def unit(self) -> str | None:
        return self.data.unit

    def titled(self, title: str) -> str:
        return titled(title, self.name)
