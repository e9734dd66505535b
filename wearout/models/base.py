"""What every family of life distributions offers."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from wearout.arrays import Array
from wearout.models.papers import QUARTILE_HAZARDS, WEIBULL_PAPER, Paper
from wearout.models.papers import quietly as quietly

Parameters = Mapping[str, Any]

LOG_TIME_RANGE = (-700.0, 700.0)


@dataclass(frozen=True)
class Parameter:
    label: str
    scale: Literal["log", "logit", "linear"] = "log"
    """On which its estimate is close to normal. On the log scale it must be positive."""
    is_age: bool = False
    """Whether it is in the data's unit of time."""


COMMON_PARAMETERS = {
    "weight": Parameter("weight", "logit"),
    "scale": Parameter("scale", is_age=True),
    "shape": Parameter("shape"),
    "threshold": Parameter("threshold", "linear", is_age=True),
    "mu": Parameter("mu", "linear"),
    "sigma": Parameter("sigma"),
    "start": Parameter("start", is_age=True),
}


@dataclass(frozen=True)
class Term:
    """A component that is a line on its paper, as the kernels need to know it.

    The numbers are coordinates, counted from `first`; -1 stands for none.
    """

    paper: Paper
    location: int
    slope: int = -1
    slope_sign: int = 1
    threshold: int = -1
    logit_share: int = -1
    first: int = 0

    def log_slope(self, vector: Array) -> float:
        return self.slope_sign * vector[self.first + self.slope] if self.slope >= 0 else 0.0


@dataclass(frozen=True)
class FirstLook:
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
    label: ClassVar[str]
    """Its name within a sentence."""
    paper: ClassVar[Paper] = WEIBULL_PAPER
    parameter_names: ClassVar[tuple[str, ...]]
    """What each component needs, beside its weight."""
    own_parameters: ClassVar[Mapping[str, Parameter]] = {}
    """Facts that COMMON_PARAMETERS lacks. A parameter without any is a positive number."""
    component_range: ClassVar[tuple[int, int | None]] = (1, 1)
    mixes: ClassVar[bool] = True
    """Whether asking for several components gives a mixture of this family."""
    usual_components: ClassVar[Literal["fewest", "auto"]] = "fewest"
    compared: ClassVar[Literal["always", "on request"]] = "always"
    """When a comparison includes it."""
    straight: ClassVar[bool] = False
    """Whether it plots as a line on its paper, from any threshold on. See `from_line`."""
    takes_labels: ClassVar[bool] = False
    """Whether its components can be the failure modes that the records name."""
    names_its_families: ClassVar[bool] = False
    """Whether each of its components says which family it is of."""
    weighted: ClassVar[bool] = False
    """Whether a component applies to only a share of the units."""
    coordinate_names: ClassVar[tuple[str, ...]] = ()
    age_scale: ClassVar[Literal["log", "linear"]] = "log"
    """The scale on which bounds on its lives are symmetric."""
    smooth: ClassVar[bool] = True
    """False where the likelihood has kinks, so that only wide differences show its curvature."""

    prior_name: ClassVar[str | None] = None
    """Its default prior, among those of `inference.priors`."""
    prior_odds: ClassVar[float] = 0.0
    """Against one Weibull, before the data. Averaging weighs each family that sets them."""

    habit: ClassVar[str] = "{label} lives ({parameters})"
    """What its units "show", in plain words. It may name any parameter in braces, and `trend`,
    which says what a Weibull shape means."""
    story: ClassVar[tuple[str, ...]] = ("The units show {habit}; 63% of them fail by {life}.",)
    """The sentences for a model of this family alone. {1[start]} is the second component's."""

    modes: tuple[str, ...] = ()
    """The labels of its components, if they are recorded failure modes."""

    size: int = 1
    """The number of components."""

    def __init_subclass__(cls) -> None:
        if "family" in vars(cls) and "label" not in vars(cls):
            cls.label = cls.family.replace("_", " ")

    def __init__(self, vector: ArrayLike) -> None:
        self.vector: Array = np.asarray(vector, dtype=float)

    @classmethod
    def from_parameters(cls, components: Sequence[Parameters]) -> Self:
        """Unless a family says otherwise, each coordinate is its parameter or the log of that."""
        pairs = zip(cls.parameter_names, cls.coordinate_names, strict=True)
        values = [(components[0][name], name != coordinate) for name, coordinate in pairs]
        return cls([np.log(value) if is_log else value for value, is_log in values])

    @classmethod
    def from_line(cls, location: float, slope: float, threshold: float = 0.0) -> Self:
        """For a `straight` family: where its line crosses a score of 0, and how steeply."""
        raise NotImplementedError

    @quietly
    def parameters(self) -> list[dict[str, Array]]:
        """Each component's parameters by name, in the order of `vector`; each of shape (...)."""
        names, logs = self.parameter_names, np.exp(self.vector)
        sources = (self.vector if name in self.coordinate_names else logs for name in names)
        return [{names[index]: source[..., index] for index, source in enumerate(sources)}]

    @abstractmethod
    def log_reliability(self, time: ArrayLike) -> Array: ...

    @abstractmethod
    def log_hazard(self, time: ArrayLike) -> Array: ...

    @classmethod
    @abstractmethod
    def starts(cls, look: FirstLook, components: int) -> Array:
        """Vectors, one a row, from which local searches find the best fit."""

    @classmethod
    @abstractmethod
    def search_box(cls, look: FirstLook, components: int) -> tuple[Array, Array]:
        """Lowest and highest vector that a search may reach."""

    @classmethod
    def like_weibull(cls, look: FirstLook, log_scales: Array, log_shapes: Array) -> Array:
        """A vector for each of these Weibulls, to start it as a component of a larger model."""
        pairs = np.exp(np.column_stack([log_scales, log_shapes]).clip(*LOG_TIME_RANGE)).tolist()
        sketches = (replace(look, scale=scale, shape=shape) for scale, shape in pairs)
        return np.array([cls.starts(each, 1)[0] for each in sketches])

    @classmethod
    def parameter_count(cls, components: int) -> int:
        if cls.coordinate_names:
            return len(cls.coordinate_names)
        return len(cls.parameter_names) * components + cls.weighted * (components - 1)

    @classmethod
    def parameter(cls, name: str) -> Parameter:
        return cls.own_parameters.get(name) or COMMON_PARAMETERS.get(name) or Parameter(name)

    @classmethod
    def is_single(cls) -> bool:
        """Whether it has just one component, and so can be a component of another model."""
        return cls.component_range == (1, 1)

    @classmethod
    def component_kinds(cls, components: int) -> tuple[type["LifeModel"], ...]:
        return (cls,) * components

    def terms(self) -> list[Term] | None:
        """Its components for the compiled likelihood. With None, NumPy does the work."""
        return None

    def at_risk(self) -> "LifeModel":
        """The life of those units that can fail."""
        return self

    def from_onset(self) -> tuple["LifeModel", float]:
        """The life that counts from the first age at which a unit can fail, and that age."""
        return self, 0.0

    @quietly
    def steepness(self) -> Array:
        """Each component's Weibull shape, or that of the Weibull with the same quartiles."""
        first, third = np.moveaxis(self.at_risk().age_at(QUARTILE_HAZARDS).clip(1e-300), -1, 0)
        return (WEIBULL_PAPER.curve.quartile_gap / np.log(third / first))[..., None]

    def at(self, vector: ArrayLike) -> Self:
        """The same kind of model with other parameters."""
        return type(self)(vector)

    def ordered(self) -> Self:
        """The same model with its components in ascending scale."""
        return self

    @property
    def families(self) -> list[str] | None:
        """Its components', if they name them."""
        if not self.names_its_families:
            return None
        return [kind.family for kind in self.component_kinds(self.size)]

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
        ends = np.array(np.broadcast_arrays(*self._age_bracket(np.exp(target))))
        low, high = np.log(ends.clip(0)).clip(*LOG_TIME_RANGE)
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
        ages = np.where(log_age < LOG_TIME_RANGE[1] - 1e-6, np.exp(log_age), np.inf)
        return np.where(np.isfinite(target), ages, np.exp(target))

    def _age_bracket(self, cumulative_hazard: Array) -> tuple[Array, Array]:
        shape = np.broadcast_shapes((*self.vector.shape[:-1], 1), cumulative_hazard.shape)
        return np.zeros(shape), np.full(shape, np.inf)

    def failure_shares(self, start: Array, end: Array) -> Array:
        """For a failure at `start`, or from there to a later `end`: each component's probability.

        Of shape (..., components, T).
        """
        return np.ones((*self.vector.shape[:-1], 1, len(start)))

    @quietly
    def mean(self) -> Array:
        """Mean life, as the integral of the quantile function; of shape (...)."""
        ages = self.age_at(_HAZARD_NODES)
        # In a long tail ln(age) grows in step with the hazard. As fast or faster, no mean exists.
        growth = np.log(ages[..., -1] / ages[..., -2]) / (_HAZARD_NODES[-1] - _HAZARD_NODES[-2])
        return np.where(growth < 1 - 1e-9, ages @ _HAZARD_WEIGHTS, np.inf)

    def rough_mean(self) -> Array:
        """To about 0.1%, which is all that each of many draws needs."""
        return self.mean()

    def sample(self, rng: np.random.Generator, size: int, age: ArrayLike = 0.0) -> Array:
        """Ages at failure of `size` units that have survived to `age`."""
        age = np.atleast_1d(np.asarray(age, dtype=float))
        survived = np.where(age > 0, -self.log_reliability(age), 0.0)
        return self.age_at(survived + rng.standard_exponential(size))


# The cumulative hazard at failure is a unit exponential: the trapezoid rule over its log.
_HAZARD_NODES = np.exp(np.arange(-24.0, 5.5, 0.05))
_HAZARD_WEIGHTS = 0.05 * _HAZARD_NODES * np.exp(-_HAZARD_NODES)
