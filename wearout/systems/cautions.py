"""Warnings about a simulation or a calibration."""

from collections.abc import Iterable, Sequence
from itertools import compress

from wearout.schemas.base import Caution
from wearout.schemas.simulation import SystemComponent
from wearout.systems.quadrature import Integrals
from wearout.systems.series import SeriesSystem
from wearout.warnings import is_implausible_age

_MOST_NAMES = 20
_INEXACT = 1e-6


def naming(code: str, message: str, names: Iterable[str]) -> list[Caution]:
    """One warning, with the names in place of {} in `message`; none if there are no names."""
    found = list(names)
    listed = ", ".join(found[:_MOST_NAMES])
    if len(found) > _MOST_NAMES:
        listed += f" and {len(found) - _MOST_NAMES} more"
    return [Caution(code=code, message=message.format(listed))] if found else []


def age_cautions(system: SeriesSystem, names: Sequence[str]) -> list[Caution]:
    return naming(
        "implausible_age",
        "By its model, fewer than one part in 1,000 survives to the age given for: {}. What is "
        "left of its life rests on the model's far tail. Check the age and its unit.",
        compress(names, is_implausible_age(-system.spent)),
    )


def fit_cautions(components: Sequence[SystemComponent]) -> list[Caution]:
    return naming(
        "doubtful_fit",
        "The fits behind these parts carry warnings: {}. Their estimates are taken as exact here, "
        "so read those warnings before you act on this.",
        (
            f"{part.name} ({', '.join(part.warning_codes)})"
            for part in components
            if part.warning_codes
        ),
    )


def unit_cautions(units: set[str]) -> list[Caution]:
    return naming(
        "mixed_units",
        "Times are labelled in different units ({}) but were taken as one. Convert them all to "
        "the same unit.",
        sorted(units) if len(units) > 1 else [],
    )


def quadrature_cautions(integrals: Integrals) -> list[Caution]:
    total = integrals.shares.sum()
    if integrals.error < _INEXACT and abs(total / 100 - 1) < _INEXACT:
        return []
    return [
        Caution(
            code="inexact_quadrature",
            message=f"The quadrature did not reach its usual accuracy; the shares sum to "
            f"{total:.9g}. Look for a part with extreme parameters, and check the figures by a "
            "simulation with samples.",
        )
    ]
