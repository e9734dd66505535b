"""What mixtures and competing risks share: a row of components, each of any family."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, cached_property
from itertools import accumulate
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from wearout.arrays import Array
from wearout.models.base import FirstLook, LifeModel, Parameters, Term


class Composite(LifeModel):
    """Coordinates: those of each component in turn, then any of the whole."""

    kinds: ClassVar[tuple[type[LifeModel], ...]]
    """Each component's family. One alone stands for any number of components."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "kinds" not in vars(cls):
            return
        first, count = cls.kinds[0], len(cls.kinds)
        cls.component_range = (1, None) if count == 1 else (count, count)
        cls.parameter_names = first.parameter_names
        cls.smooth = all(kind.smooth for kind in cls.kinds)
        if any(kind.age_scale == "linear" for kind in cls.kinds):
            cls.age_scale = "linear"
        if all(kind.paper == first.paper for kind in cls.kinds):
            cls.paper = first.paper

    def __init__(self, vector: ArrayLike) -> None:
        self.vector = np.asarray(vector, dtype=float)
        self.size = self._size_of(self.vector.shape[-1])

    @classmethod
    @cache
    def _size_of(cls, coordinates: int) -> int:
        if len(cls.kinds) > 1:
            return len(cls.kinds)
        return (coordinates + cls.weighted) // (cls.kinds[0].parameter_count(1) + cls.weighted)

    @classmethod
    def component_kinds(cls, components: int) -> tuple[type[LifeModel], ...]:
        return cls.kinds * components if len(cls.kinds) == 1 else cls.kinds

    @classmethod
    @cache
    def columns(cls, components: int) -> list[slice]:
        """Where each component's coordinates lie."""
        widths = (kind.parameter_count(1) for kind in cls.component_kinds(components))
        edges = list(accumulate(widths, initial=0))
        return list(map(slice, edges, edges[1:]))

    @classmethod
    def parameter_count(cls, components: int) -> int:
        columns = cls.columns(components)
        return columns[-1].stop + cls.weighted * (len(columns) - 1)

    @classmethod
    def _joined(cls, components: Sequence[Parameters]) -> Array:
        pairs = zip(cls.component_kinds(len(components)), components, strict=True)
        return np.concatenate([kind.from_parameters([part]).vector for kind, part in pairs])

    @cached_property
    def parts(self) -> list[LifeModel]:
        pairs = zip(self.component_kinds(self.size), self.columns(self.size), strict=True)
        return [kind(self.vector[..., columns]) for kind, columns in pairs]

    @cached_property
    def _alike(self) -> LifeModel:
        """Components of one family, as a stack with one more axis."""
        own = self.vector[..., : self.columns(self.size)[-1].stop]
        return self.kinds[0](own.reshape(*own.shape[:-1], self.size, -1))

    def of_each(self, method: Callable[[LifeModel, Array], Array], values: ArrayLike) -> Array:
        """`method` of every component, of shape (..., components, T)."""
        values = np.atleast_1d(np.asarray(values, dtype=float))
        if len(self.kinds) == 1:
            return method(self._alike, values[..., None, :])
        return np.stack([method(part, values) for part in self.parts], axis=-2)

    def component_cumulative_hazard(self, time: ArrayLike) -> Array:
        return -self.of_each(lambda part, at: part.log_reliability(at), time)

    def component_log_hazard(self, time: ArrayLike) -> Array:
        return self.of_each(lambda part, at: part.log_hazard(at), time)

    def component_ages(self, cumulative_hazard: ArrayLike) -> Array:
        return self.of_each(lambda part, at: part.age_at(at), cumulative_hazard)

    def characteristic_lives(self) -> Array:
        """For each component, the age by which 63.2% of the units that it can take have failed."""
        return self.of_each(lambda part, at: part.at_risk().age_at(at), 1.0)[..., 0]

    def parameters(self) -> list[dict[str, Array]]:
        return [part.parameters()[0] for part in self.parts]

    def components(self) -> list[dict[str, Any]]:
        found = [part.components()[0] for part in self.parts]
        if self.names_its_families:
            for component, part in zip(found, self.parts, strict=True):
                component["family"] = part.family
        return found

    def coordinates(self) -> list[str]:
        pairs = enumerate(self.component_kinds(self.size))
        return [f"{name}_{j}" for j, kind in pairs for name in kind.coordinate_names]

    def steepness(self) -> Array:
        if len(self.kinds) == 1:
            return self._alike.steepness()[..., 0]
        return np.concatenate([part.steepness() for part in self.parts], axis=-1)

    def terms(self) -> list[Term] | None:
        found = []
        for part, columns in zip(self.parts, self.columns(self.size), strict=True):
            if (own := part.terms()) is None:
                return None
            found.append(replace(own[0], first=columns.start))
        return found

    def ordered(self) -> Self:
        """Components of one family trade places; each family keeps the places that it has."""
        if self.size == 1:
            return self
        ages = self.characteristic_lives()
        if len(self.kinds) == 1:
            rising = sorted(range(self.size), key=ages.tolist().__getitem__)
            return self if rising == sorted(rising) else self.reordered(rising)
        order = np.arange(self.size)
        for kind in set(self.kinds):
            own = np.flatnonzero([each is kind for each in self.kinds])
            order[own] = own[ages[own].argsort()]
        return self.reordered(order.tolist())

    def reordered(self, order: Sequence[int]) -> Self:
        columns = self.columns(self.size)
        return self.at(np.concatenate([self.vector[columns[j]] for j in order]))

    @classmethod
    def like_weibulls(cls, look: FirstLook, log_scales: Array, log_shapes: Array) -> Array:
        """The coordinates of components that each resemble a Weibull, a row a model."""
        kinds = enumerate(cls.component_kinds(log_scales.shape[-1]))
        own = [kind.like_weibull(look, log_scales[:, j], log_shapes[:, j]) for j, kind in kinds]
        return np.concatenate(own, axis=1)

    @classmethod
    def search_box(cls, look: FirstLook, components: int) -> tuple[Array, Array]:
        boxes = [kind.search_box(look, 1) for kind in cls.component_kinds(components)]
        lower, upper = map(np.concatenate, zip(*boxes, strict=True))
        return lower, upper
