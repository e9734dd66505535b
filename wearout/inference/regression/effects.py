"""Each effect with its bounds and its test, and the tests of what a regression assumes."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import chdtrc, ndtri

from wearout.arrays import Array
from wearout.data.design import TRANSFORMS, Design
from wearout.estimation.regression.search import RegressionSearch
from wearout.formatting import number
from wearout.inference.regression.ratios import Ratios, effective_size
from wearout.likelihood.regression import RegressionLikelihood
from wearout.likelihood.regression_peaks import NEAR, climb
from wearout.models import LifeModel
from wearout.models.base import quietly
from wearout.schemas.base import Bounded, finite
from wearout.schemas.covariates import Effect, FittedCovariate, RatioTest
from wearout.schemas.fit import Inference

_DEGREES_HOTTER = 10.0
# A number is stepped by 1 if its range in the data lies between these.
_PLAIN_RANGES = (0.2, 300.0)
_WORTH_A_TEST = 3.0
# Where a standard error moves no row's score by more, the profile is as good as a parabola.
_PARABOLIC = 0.05
# Bartlett's correction for one more normal variance is this over the size of its sample.
_BARTLETT = 11 / 6


class Analysis:
    """Of the regression whose model, at the reference, is `model`."""

    def __init__(self, search: RegressionSearch, model: LifeModel) -> None:
        self.search, self.design, self.model = search, search.design, model
        self.peak, self.own = search.peaks[model.size], len(model.vector)
        self.ratios = Ratios(search.likelihood(model), self.peak, search.task.data)
        plain = search.first_lines.get(type(model), model.vector)
        self._plain = np.append(plain, search.first_effects)

    def p_values(self) -> Iterator[float | None]:
        """Of each effect. Also puts the tests of each whole covariate in the design."""
        for covariate, span in zip(self.design.covariates, self.design.spans, strict=True):
            columns = [self.own + each for each in span]
            test = covariate.test = self.ratios.without(columns, self._plain)
            if covariate.levels:
                covariate.shape_test = self._shape_test(covariate, span)
            for column in columns:
                test = self.ratios.without([column], self._plain) if len(span) > 1 else test
                yield test.p_value if test else None

    @quietly
    def coefficients(self, inference: Inference) -> Array:
        """For each coordinate, a row of estimate, lower and upper; NaN where there is none."""
        ratios, point, is_free = self.ratios, self.peak.point, self.peak.free
        errors = np.where(is_free, np.sqrt(ratios.covariance.diagonal()), np.nan)
        z = np.nan if inference.bounds == "none" else ndtri(0.5 + inference.confidence / 2)
        found = point[:, None] + np.column_stack([0 * errors, -z * errors, z * errors])
        if inference.bounds == "none":
            return found
        spreads = [math.exp(-each.log_slope(point)) for each in ratios.likelihood.terms]
        root = ratios.critical_root(inference.confidence)
        for column in self.own + np.flatnonzero(~is_free[self.own :]):
            found[column, 1] = ratios.floor(int(column), max(spreads), root)
        reach = errors[self.own :] * np.ptp(self.design.matrix, axis=1) / min(spreads)
        bent = self.own + np.flatnonzero(reach >= _PARABOLIC)
        if len(bent) and inference.bounds != "fisher":
            found[bent, 1:] = ratios.bounds(bent, root)
        return found

    def _shape_test(self, covariate: FittedCovariate, span: range) -> RatioTest | None:
        """None unless every level that has failures can show a shape of its own."""
        levels = [level for level in covariate.levels or () if level.failures]
        is_one_line = self.model.size == 1 and self.ratios.has_spread
        if not is_one_line or len(levels) < 2 or min(level.failures for level in levels) < 2:
            return None
        own = [each for each in span if self.peak.free[self.own + each]]
        shared = self.ratios.likelihood
        likelihood = RegressionLikelihood(self.model, shared.blocks, shared.checkpoint, own)
        start = np.append(self.peak.point, np.zeros(len(own)))
        found = climb(likelihood, [start], np.append(self.peak.free, [True] * len(own)))
        if not found.converged:
            return None
        changes = shared.terms[0].slope_sign * np.append(0.0, found.point[-len(own) :])
        name = "sigma" if "sigma" in self.model.parameter_names else "shape"
        for level, value in zip(levels, np.exp(found.point[1] + changes), strict=True):
            setattr(level, name, finite(value))
        test = self.ratios.test(found.value, len(own))
        others = self.peak.free[self.own :].sum() - len(own)
        sizes = np.array([effective_size(level.failures, level.units) for level in levels])
        excess = _BARTLETT * ((1 / sizes).sum() - 1 / sizes.sum()) / len(own) + others / sizes.sum()
        test.p_value = float(chdtrc(len(own), test.statistic / (1 + excess)))
        return test

    def bends(self) -> dict[str, float]:
        """For the numbers whose effect may be curved: the p-value of adding their square."""
        design, shared = self.design, self.ratios.likelihood
        rows = {
            covariate.name: span[0]
            for covariate, span in zip(design.covariates, design.spans, strict=True)
            if not covariate.levels and _has_three_values(design.matrix[span[0]])
        }
        if not rows:
            return {}
        squared = [1 + row for row in rows.values()]
        blocks = [
            each._replace(columns=np.vstack([each.columns, each.columns[squared] ** 2]))
            for each in shared.blocks
        ]
        likelihood = RegressionLikelihood(self.model, blocks, shared.checkpoint)
        start, size = np.append(self.peak.point, np.zeros(len(rows))), len(self.peak.point)
        _, gradient, hessian = likelihood.evaluate(start)
        cross = hessian[size:, :size]
        left = -hessian.diagonal()[size:] - ((cross @ self.ratios.covariance) * cross).sum(axis=1)
        found = {}
        for index, name in enumerate(rows):
            # The score test is free, and spares most of the climbs.
            if gradient[size + index] ** 2 > _WORTH_A_TEST * left[index]:
                free = np.append(self.peak.free, np.arange(len(rows)) == index)
                gain = climb(likelihood, [start], free, NEAR).value - self.peak.value
                found[name] = self.ratios.p_value(2 * max(gain, 0.0), 1, added=1)
        return found


def effects_of(
    design: Design, table: Array, errors: Array, p_values: Sequence[float | None], is_log: bool
) -> Iterator[Effect]:
    """`table` has a row of estimate, lower and upper for each coefficient."""
    for covariate, span in zip(design.covariates, design.spans, strict=True):
        reference = design.reference[covariate.name]
        for place, index in enumerate(span, 1):
            level = covariate.levels[place].level if covariate.levels else None
            change, step = f"{level} against {reference}", 1.0
            if not isinstance(reference, str):
                change, step = _step(covariate, reference)
            stepped = step * table[index, [0, 1, 2] if step > 0 else [0, 2, 1]]
            with np.errstate(over="ignore"):  # A bound may lie past the largest float.
                ratio = _bounded(np.exp(stepped)) if is_log else None
            yield Effect(
                name=covariate.name,
                level=level,
                change=change,
                life_ratio=ratio,
                life_difference=None if is_log else _bounded(stepped),
                coefficient=_bounded(table[index]),
                standard_error=float(errors[index]) or None,
                p_value=p_values[index],
            )


def _has_three_values(column: Array) -> bool:
    return bool(((column > column.min()) & (column < column.max())).any())


def _bounded(values: Array) -> Bounded:
    estimate, lower, upper = map(finite, values.tolist())
    return Bounded(estimate=estimate, lower=lower, upper=upper)


def _step(covariate: FittedCovariate, reference: float) -> tuple[str, float]:
    """A change that a reader can picture, and how far it moves the transformed value."""
    if covariate.transform == "log":
        return "each doubling", math.log(2)
    if covariate.transform == "arrhenius":
        forward, hotter = TRANSFORMS["arrhenius"][0], reference + _DEGREES_HOTTER
        change = f"{number(hotter)} against {number(reference)} \N{DEGREE SIGN}C"
        return change, forward(hotter) - forward(reference)
    width = (covariate.highest or 0.0) - (covariate.lowest or 0.0)
    is_plain = _PLAIN_RANGES[0] <= width <= _PLAIN_RANGES[1]
    step = 1.0 if is_plain else 10.0 ** math.floor(math.log10(width / 2))
    return f"each rise of {number(step)}", step
