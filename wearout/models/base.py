"""What every family of life distributions offers."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from wearout.arrays import Array
from wearout.errors import InputError

Parameters = Mapping[str, Any]

# Infinite logs and hazards are right answers at age 0 and far into the tail.
quietly = np.errstate(divide="ignore", over="ignore", invalid="ignore")

LOG_TIME_RANGE = (-700.0, 700.0)


@dataclass(frozen=True)
class Sketch:
    """A first look at the data, from which a family proposes where to search."""

    scale: float
    """Of a single Weibull fitted to the data."""
    shape: float
    failure_times: Array
    """Evenly spaced quantiles of the failure times, the first and the last included."""
    last_time: float
    fraction_failed: float


class LifeModel(ABC):
    """A life distribution, or a stack of them.

    `vector` holds the parameters in free coordinates (logs and logits). With shape (..., P) the
    object is a stack of models, and times of shape (T,) or (..., T) give results of shape (..., T).
    Bounds, forecasts and swarms use that to evaluate many models in one call.
    """

    family: ClassVar[str]
    parameter_names: ClassVar[tuple[str, ...]]
    """What each component needs, beside its weight."""
    component_range: ClassVar[tuple[int, int | None]] = (1, 1)
    weighted: ClassVar[bool] = False
    """Whether a component applies to only a share of the units."""
    coordinate_names: ClassVar[tuple[str, ...]] = ()
    age_scale: ClassVar[Literal["log", "linear"]] = "log"
    """The scale on which bounds on its lives are symmetric."""
    smooth: ClassVar[bool] = True
    """False where the likelihood has kinks, so that only wide differences show its curvature."""

    modes: tuple[str, ...] = ()
    """The labels of its components, if they are recorded failure modes."""

    def __init__(self, vector: ArrayLike) -> None:
        self.vector: Array = np.asarray(vector, dtype=float)

    @classmethod
    @abstractmethod
    def from_parameters(cls, components: Sequence[Parameters]) -> Self: ...

    @abstractmethod
    def parameters(self) -> list[dict[str, Array]]:
        """Each component's parameters by name, in the order of `vector`; each of shape (...)."""

    @abstractmethod
    def log_reliability(self, time: ArrayLike) -> Array: ...

    @abstractmethod
    def log_hazard(self, time: ArrayLike) -> Array: ...

    @classmethod
    @abstractmethod
    def starts(cls, sketch: Sketch, components: int) -> Array:
        """Vectors, one a row, from which local searches find the best fit."""

    @classmethod
    @abstractmethod
    def search_box(cls, sketch: Sketch, components: int) -> tuple[Array, Array]:
        """Lowest and highest vector that a search may reach."""

    @classmethod
    def parameter_count(cls, components: int) -> int:
        if cls.coordinate_names:
            return len(cls.coordinate_names)
        return len(cls.parameter_names) * components + cls.weighted * (components - 1)

    def at(self, vector: ArrayLike) -> Self:
        """The same kind of model with other parameters."""
        return type(self)(vector)

    def ordered(self) -> Self:
        """The same model with its components in ascending scale."""
        return self

    def coordinates(self) -> list[str]:
        return list(self.coordinate_names)

    def components(self) -> list[dict[str, Any]]:
        """The parameters of one model as plain numbers."""
        return [{name: float(value) for name, value in part.items()} for part in self.parameters()]

    def column(self, index: int) -> Array:
        """One coordinate, shaped to broadcast against times."""
        return self.vector[..., index, None]

    def reliability(self, time: ArrayLike) -> Array:
        return np.exp(self.log_reliability(time))

    def cdf(self, time: ArrayLike) -> Array:
        return -np.expm1(self.log_reliability(time))

    @quietly
    def hazard(self, time: ArrayLike) -> Array:
        return np.exp(self.log_hazard(time))

    def log_density(self, time: ArrayLike) -> Array:
        return self.log_hazard(time) + self.log_reliability(time)

    @quietly
    def density(self, time: ArrayLike) -> Array:
        return np.exp(self.log_density(time))

    @quietly
    def quantile(self, probability: ArrayLike) -> Array:
        """The age by which this fraction has failed; infinite if it never does."""
        return self.age_at(-np.log1p(-np.asarray(probability, dtype=float)))

    @quietly
    def age_at(self, cumulative_hazard: ArrayLike) -> Array:
        """The age at which -ln R reaches this value, by Newton steps on Weibull paper."""
        target = np.log(np.atleast_1d(cumulative_hazard))
        low, high = self._log_age_bracket(target)
        log_age = 0.5 * (low + high)
        last_step = high - low
        for _ in range(200):
            age = np.exp(log_age)
            log_cumulative = np.log(-self.log_reliability(age))
            excess = log_cumulative - target
            low = np.where(excess < 0, log_age, low)
            high = np.where(excess < 0, high, log_age)
            step = -excess * np.exp(log_cumulative - log_age - self.log_hazard(age))
            trusted = (log_age + step >= low) & (log_age + step <= high)
            trusted &= np.abs(step) <= np.maximum(0.5 * last_step, 1e-9)
            step = np.where(trusted, step, 0.5 * (low + high) - log_age)
            log_age = log_age + step
            last_step = np.abs(step)
            if not (last_step > 1e-11).any():
                break
        return np.where(np.isfinite(target), np.exp(log_age), np.exp(target))

    def _log_age_bracket(self, log_cumulative_hazard: Array) -> tuple[Array, Array]:
        shape = np.broadcast_shapes((*self.vector.shape[:-1], 1), log_cumulative_hazard.shape)
        return np.full(shape, LOG_TIME_RANGE[0]), np.full(shape, LOG_TIME_RANGE[1])

    def failure_shares(self, start: Array, end: Array) -> Array:
        """For a failure at `start`, or from there to a later `end`: each component's probability.

        Of shape (..., components, T).
        """
        return np.ones((*self.vector.shape[:-1], 1, len(start)))

    def mean(self) -> Array:
        """Mean life, as the integral of the quantile function; of shape (...)."""
        return self.age_at(_HAZARD_NODES) @ _HAZARD_WEIGHTS

    def sample(self, rng: np.random.Generator, size: int, age: ArrayLike = 0.0) -> Array:
        """Ages at failure of `size` units that have survived to `age`."""
        age = np.atleast_1d(np.asarray(age, dtype=float))
        survived = np.where(age > 0, -self.log_reliability(age), 0.0)
        return self.age_at(survived + rng.standard_exponential(size))


# The cumulative hazard at failure is a unit exponential: the trapezoid rule over its log.
_HAZARD_NODES = np.exp(np.arange(-24.0, 5.5, 0.05))
_HAZARD_WEIGHTS = 0.05 * _HAZARD_NODES * np.exp(-_HAZARD_NODES)


def check_parameters(family: type[LifeModel], components: Sequence[Parameters]) -> None:
    """Refuse components that lack one of the family's parameters or carry another family's."""
    fewest, most = family.component_range
    if not fewest <= len(components) <= (most or len(components)):
        wanted = f"exactly {most}" if most else f"at least {fewest}"
        raise InputError(
            f"A {family.family} model has {wanted} component(s), not {len(components)}. "
            "Change the components or the family.",
            "/components",
        )
    for index, component in enumerate(components):
        for name in ("scale", "shape", "threshold", "mu", "sigma"):
            if (component.get(name) is None) == (name in family.parameter_names):
                remedy = "Add" if name in family.parameter_names else "Remove"
                raise InputError(
                    f"A {family.family} component takes {', '.join(family.parameter_names)}. "
                    f"{remedy} {name}, or change the family.",
                    f"/components/{index}/{name}",
                )
        if component.get("weight", 1.0) != 1.0 and not family.weighted:
            raise InputError(
                f"Every unit is exposed to each component of a {family.family} model. Remove "
                "weight, or use the weibull or defective_weibull family.",
                f"/components/{index}/weight",
            )
