"""One likelihood for every model and every kind of record."""

from collections.abc import Callable
from weakref import WeakKeyDictionary

import numpy as np

from wearout.arrays import Array
from wearout.data.condensing import condensed
from wearout.data.life_data import LifeData
from wearout.kernels import terms
from wearout.kernels.peaks import NO_CHART, CompiledNewton, Objective
from wearout.likelihood import in_numpy
from wearout.likelihood.layouts import Rows, as_stack, layout_of, rows_of
from wearout.likelihood.weibull_mixtures import MixtureProblem
from wearout.models import LifeModel
from wearout.models.weibull import Weibull, WeibullMixture
from wearout.optimizers.newton import COARSE, FINE, Newton

_BINS = 14
# The kernel caps enormous hazards, which suits a search but is not the value to report.
_SATURATED = -1e80
_ROWS: "WeakKeyDictionary[LifeData, dict[bool, Rows]]" = WeakKeyDictionary()


def has_exact_derivatives(kind: type[LifeModel]) -> bool:
    """Weibulls and their mixtures have a kernel of their own, for the sake of the default fit."""
    return kind in (Weibull, WeibullMixture)


class Likelihood:
    """Of models of the same kind as `model`, whose vectors it takes.

    Lines on a probability paper, alone, mixed or competing, are compiled. NumPy does the rest,
    and the labels of competing risks.
    """

    def __init__(self, model: LifeModel, data: LifeData, rough: bool = False) -> None:
        """A `rough` one is quicker: it sums over a few dozen ages that stand for all of them."""
        self.model, self.data, self._rough = model, data, rough
        self._known = _ROWS.get(data) or _ROWS.setdefault(data, {})
        self.layout = None if model.modes and data.mode_names else layout_of(model)

    @property
    def rows(self) -> Rows:
        data, known = self.data, self._known
        if not self._rough:
            return known.get(False) or known.setdefault(False, rows_of(data))
        if True not in known:
            # More failures tell finer differences between models, and so need narrower bins.
            bins = round(_BINS * max(data.failures / 200, 1) ** 0.4)
            known[True] = rows_of(condensed(data) if data.has_intervals else data, min(bins, 200))
        return known[True]

    def values(self, vectors: Array) -> Array:
        """The log-likelihood, of shape (...); minus infinity where the data are impossible."""
        if self.layout is None:
            return in_numpy.log_likelihood(self.model.at(vectors), self.data)
        values = terms.log_likelihoods(self.layout, *self.rows, as_stack(vectors))
        return values.reshape(vectors.shape[:-1])

    def newton(self, lower: Array, upper: Array, coarse: bool = False) -> Newton:
        """The peak finder, on minus the log-likelihood. `coarse` steps over kinks."""
        if self.layout is not None:
            return CompiledNewton(self.posterior(NO_CHART), lower, upper)
        return Newton(lambda at: -self.values(at), lower, upper, 1.0, COARSE if coarse else FINE)

    def posterior(self, chart: Array) -> Objective:
        """For `kernels.peaks` and `kernels.importance`. Only a compiled model has one."""
        assert self.layout is not None
        return self.layout, *self.rows, chart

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
    if (values > _SATURATED).all():
        return values
    return np.where(values > _SATURATED, values, in_numpy.log_likelihood(model, data))
