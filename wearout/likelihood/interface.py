"""One likelihood for every model and every kind of record."""

from collections.abc import Callable
from weakref import WeakKeyDictionary

import numpy as np

from wearout.arrays import Array
from wearout.data.condensing import condensed
from wearout.data.life_data import LifeData
from wearout.kernels import terms
from wearout.kernels.peaks import CompiledNewton
from wearout.likelihood import in_numpy
from wearout.likelihood.layouts import Rows, as_stack, layout_of, marked_rows, rows_of
from wearout.likelihood.weibull_mixtures import MixtureProblem
from wearout.models import LifeModel
from wearout.models.weibull import Weibull, WeibullMixture
from wearout.optimizers.newton import COARSE, FINE, Newton

_BINS = 11
# The kernel caps enormous hazards, which suits a search but is not the value to report.
_SATURATED = -1e80
_ROWS: "WeakKeyDictionary[LifeData, dict[tuple[int, tuple[str, ...], bool], Rows]]" = (
    WeakKeyDictionary()
)


def has_exact_derivatives(kind: type[LifeModel]) -> bool:
    """Weibulls and their mixtures have a kernel of their own, for the sake of the default fit."""
    return kind in (Weibull, WeibullMixture)


class Likelihood:
    """Of models of the same kind as `model`, whose vectors it takes.

    Lines on a probability paper, alone, mixed or competing, are compiled. NumPy does the rest,
    and the labels of failures within intervals. With `effects`, a vector ends with one for each
    of the data's `columns`.
    """

    def __init__(self, model: LifeModel, data: LifeData, effects: bool = False) -> None:
        self.model, self.data = model, data
        self._known = _ROWS.get(data) or _ROWS.setdefault(data, {})
        self._modes = model.modes if data.mode_names else ()
        self._has_effects = effects and data.columns is not None
        is_in_numpy = self._modes and data.has_intervals and not self._has_effects
        self.layout = None if is_in_numpy else layout_of(model)

    @property
    def rows(self) -> Rows:
        return self.rough_rows(0)

    def rough_rows(self, fineness: int) -> Rows:
        """A few dozen weighted ages times `fineness`, which stand for all. With 0, the records."""
        data, key = self.data, (fineness, self._modes, self._has_effects)
        if (rows := self._known.get(key)) is not None:
            return rows
        few = condensed(data) if fineness and (data.has_intervals or self._modes) else data
        if self._has_effects:
            rows = self.rows if fineness else marked_rows(data, self._modes, data.columns)
        elif self._modes:
            rows = marked_rows(few, self._modes, None)
        else:
            # More failures tell finer differences between models, and so need narrower bins.
            bins = min(round(_BINS * max(data.failures / 110, 1) ** 0.4), 200)
            rows = rows_of(few, fineness * bins)
        return self._known.setdefault(key, rows)

    def values(self, vectors: Array) -> Array:
        """The log-likelihood, of shape (...); minus infinity where the data are impossible."""
        if self.layout is None:
            return in_numpy.log_likelihood(self.model.at(vectors), self.data)
        values = terms.log_likelihoods(self.layout, *self.rows, as_stack(vectors))
        return values.reshape(vectors.shape[:-1])

    def newton(self, lower: Array, upper: Array, coarse: bool = False, rough: int = 0) -> Newton:
        """The peak finder, on minus the log-likelihood. `coarse` steps over kinks."""
        if self.layout is not None:
            return CompiledNewton(self.layout, *self.rough_rows(rough), lower, upper)
        return Newton(lambda at: -self.values(at), lower, upper, 1.0, COARSE if coarse else FINE)

    def information(self, limits: Callable[[], tuple[Array, Array]]) -> Array:
        """Minus the Hessian at the model. Differences stay within `limits`, which may fix some."""
        model, data = self.model, self.data
        if has_exact_derivatives(type(model)):
            return MixtureProblem.for_likelihood(data).evaluate(model.vector)[2]
        hessian = np.zeros((len(model.vector), len(model.vector)))
        if model.modes and data.modes_are_separable:
            for risk, name in enumerate(model.modes):
                own = slice(2 * risk, 2 * risk + 2)
                problem = MixtureProblem.for_likelihood(data.for_mode(name))
                hessian[own, own] = problem.evaluate(model.vector[own])[2]
            return hessian
        newton = self.newton(*limits(), coarse=not model.smooth)
        hessian[np.ix_(newton.free, newton.free)] = newton.derivatives(model.vector)[1]
        return hessian


def log_likelihood(model: LifeModel, data: LifeData) -> Array:
    """Of one model or a stack."""
    values = Likelihood(model, data).values(model.vector)
    if (values.min() if values.ndim else values.item()) > _SATURATED:
        return values
    return np.where(values > _SATURATED, values, in_numpy.log_likelihood(model, data))
