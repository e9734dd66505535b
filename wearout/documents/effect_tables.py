"""A regression's rows in a report, a summary and a batch's CSV."""

from wearout.documents.effects import effect_label
from wearout.formatting import MISSING, number, span
from wearout.inference.regression.descriptions import size_of
from wearout.schemas.fit_result import FitResult


def effect_measure(fit: FitResult) -> str:
    return "life ratio" if fit.effects and fit.effects[0].life_ratio else "life added"


def effect_rows(fit: FitResult) -> list[list[str]]:
    """The effect, its size, the bounds on that, the p-value and the coefficient."""
    return [
        [
            effect_label(effect),
            number(size_of(effect).estimate),
            span(size_of(effect)),
            number(effect.p_value, 2),
            number(effect.coefficient.estimate, 5),
        ]
        for effect in fit.effects or ()
    ]


def level_rows(fit: FitResult) -> list[list[str]]:
    """The level, its units, its failures, and its own shape or sigma."""
    return [
        [
            f"{each.name}: {level.level}",
            f"{level.units:,}",
            f"{level.failures:,}",
            number(level.shape or level.sigma) if each.shape_test else MISSING,
        ]
        for each in (fit.regression.covariates if fit.regression else ())
        for level in each.levels or ()
    ]
