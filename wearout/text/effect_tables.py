"""A regression's rows in a report, a summary and a batch's CSV."""

from collections.abc import Iterator
from typing import Any

from wearout.schemas.fit_result import FitResult
from wearout.text.effects import effect_label, size_of
from wearout.text.formatting import MISSING, number, span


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


def effect_cells(fit: FitResult) -> Iterator[tuple[str, Any]]:
    """Column names start with a word of ours, so that no spreadsheet takes one for a formula."""
    for name, value in fit.regression.reference.items() if fit.regression else ():
        yield f"at_{name}", value
    for effect in fit.effects or ():
        stem = f"effect_{effect.name}" + (f"={effect.level}" if effect.level else "")
        size, kind = size_of(effect), "ratio" if effect.life_ratio else "difference"
        yield f"{stem}_change", effect.change
        yield f"{stem}_life_{kind}", size.estimate
        yield f"{stem}_life_{kind}_lower", size.lower
        yield f"{stem}_life_{kind}_upper", size.upper
        yield f"{stem}_p_value", effect.p_value
