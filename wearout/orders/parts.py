"""What orders read of a batch's planned parts."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from wearout.arrays import Array, BoolArray
from wearout.errors import InputError
from wearout.fleet.ledger import ACTIONS, Ledger
from wearout.inference.life import FittedLife
from wearout.planning.levels import Levels, stocking_levels
from wearout.planning.mixed_fleets import at_own_values
from wearout.planning.settled import survival
from wearout.schemas.fit_result import FitResult
from wearout.schemas.forecast import Units
from wearout.schemas.orders import LeftOut

NO_PLAN = "It has no plan. Its own result says why."
NO_COSTS = "It has no costs. Give it a preventive cost and a failure cost."
# Lives that differ by less than this share count as the same.
_LIKE_LIVES = 0.1
# Keeps the hazard finite at ages that no unit could reach.
_LEAST_SURVIVAL = 1e-280


def planned(ledger: Ledger) -> BoolArray:
    """Which parts have a plan. Raises if none has."""
    found = np.isfinite(ledger.figure("action"))
    if not found.any():
        raise InputError(
            "No part of this batch has a plan with an action. Send it again with each part's "
            "usage and costs.",
            "/batch_id",
        )
    return found


def is_priced(ledger: Ledger) -> BoolArray:
    return ledger.figure("unit_price") > 0


def has_costs(ledger: Ledger) -> BoolArray:
    return np.isfinite(ledger.figure("failure_cost"))


def is_phased_in(ledger: Ledger) -> BoolArray:
    """Which parts are in use, and get a new or a shorter limit."""
    earlier = [ACTIONS.index("add"), ACTIONS.index("shorten")]
    return np.isin(ledger.figure("action"), earlier) & (ledger.figure("away_mean") > 0)


def left_out(ledger: Ledger, *reasons: tuple[BoolArray, str]) -> tuple[BoolArray, list[LeftOut]]:
    """The parts that no reason applies to, and each of the others with its first reason."""
    applies = np.array([parts for parts, _ in reasons])
    first, is_out = applies.argmax(axis=0), np.asarray(applies.any(axis=0))
    return ~is_out, [
        LeftOut(reference=ledger.references[at], reason=reasons[first[at]][1])
        for at in np.flatnonzero(is_out)
    ]


@dataclass(frozen=True)
class LikeUnits:
    """Units of one part whose covariates, if it has any, give them about the same life."""

    rows: list[Units]
    life: FittedLife
    stretch: float
    levels: Levels | None
    """Of the failure rate over the coming year."""

    def cumulative_hazard(self, ages: Array) -> Array:
        """-ln of a new unit's chance of reaching each age, averaged over the fit's doubt."""
        surviving = survival(self.life, self.levels, ages / self.stretch).mean(axis=0)
        return np.asarray(-np.log(np.maximum(surviving, _LEAST_SURVIVAL)))


def like_units(fit: FitResult, rows: list[Units]) -> list[LikeUnits]:
    plain, fleet = at_own_values(fit, rows)
    life = FittedLife.of(plain)
    levels = stocking_levels(life, plain)
    logs = np.zeros(len(rows)) if fleet.stretch is None else np.log(fleet.stretch)
    kinds = np.round(logs / _LIKE_LIVES)
    return [
        LikeUnits(list(compress(rows, own)), life, np.exp(logs[own].mean()), levels)
        for own in kinds == np.unique(kinds)[:, None]
    ]
