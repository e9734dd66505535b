"""Gauss-Legendre panels over the log of the time since an onset, and their subdivision.

A hazard may be infinite at its onset and may switch on within a hair's breadth anywhere. What each
part's hazard adds up to over a panel is known exactly, so no such feature can hide between nodes.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wearout.arrays import Array, BoolArray
from wearout.models.base import quietly
from wearout.systems.series import SeriesSystem

_SMALLEST_OFFSET = 1e-300
# Rounding noise can fail a panel at every width. Past this many for each onset, stop dividing.
_MOST_PENDING = 4000
_TERMS_AT_ONCE = 500_000


@dataclass(frozen=True)
class Panels:
    """Each runs from origin + low to origin + high. One with low 0 is the head of its stretch."""

    origin: Array
    low: Array
    high: Array

    def __len__(self) -> int:
        return len(self.origin)

    def __getitem__(self, chosen: BoolArray | slice) -> "Panels":
        return Panels(self.origin[chosen], self.low[chosen], self.high[chosen])

    @classmethod
    def joined(cls, several: "list[Panels]") -> "Panels":
        return cls(*np.hstack([(each.origin, each.low, each.high) for each in several]))

    def log_width(self) -> Array:
        """A head counts as 0."""
        low = np.where(self.low > 0, self.low, self.high)
        return np.log1p((self.high - low) / low)

    def nodes(self, order: int) -> tuple[Array, Array, Array]:
        """Origins, offsets and weights for an integral over time, `order` a panel."""
        points, weights = np.polynomial.legendre.leggauss(order)
        half = 0.5 * self.log_width()[:, None]
        offset = self.high[:, None] * np.exp(half * (points - 1))
        return self.origin.repeat(order), offset.ravel(), (half * weights * offset).ravel()


class PanelIntegrals:
    """One system's failures within each panel, exactly and by the Gauss rule."""

    @quietly
    def __init__(self, system: SeriesSystem, panels: Panels, order: int) -> None:
        before = system.cumulative(panels.origin, panels.low)
        self.gained: Array = np.maximum(system.cumulative(panels.origin, panels.high) - before, 0.0)
        """Each part's hazard within each panel."""
        self.total_gained: Array = self.gained.sum(axis=0)
        total_before = before.sum(axis=0)
        self.reaching: Array = np.exp(-total_before)
        self.failing: Array = -self.reaching * np.expm1(-self.total_gained)

        inner = panels.low > 0
        origin, offset, weights = panels[inner].nodes(order)
        rates = system.weighted_rates(origin, offset, weights).reshape(system.size, -1, order)
        reliability = np.exp(-system.cumulative(origin, offset).sum(axis=0)).reshape(-1, order)
        self.times, self.masses = np.zeros((2, len(panels), order))
        self.times[inner] = (origin + offset).reshape(-1, order)
        self.masses[inner] = rates.sum(axis=0) * reliability
        self.shares: Array = np.zeros(self.gained.shape)
        self.shares[:, inner] = np.einsum("ipn,pn->ip", rates, reliability)

        missed = np.full(len(panels), np.inf)
        wrong = np.abs(np.einsum("ipn->ip", rates) - self.gained[:, inner]).sum(axis=0)
        wrong_total = np.abs(self.masses.sum(axis=1) - self.failing)
        missed[inner] = wrong * self.reaching[inner] + wrong_total[inner]
        rounding = 1e-13 * (system.cancelled_hazard + total_before) * self.reaching
        self.error: Array = np.maximum(missed - rounding, 0.0)
        """Of `shares`, summed over the parts. A head has no nodes, so its error is infinite."""


def subdivide(
    system: SeriesSystem, end: float, order: int, settle: Callable[[Panels, BoolArray], BoolArray]
) -> None:
    """Cover the time up to `end`, splitting each panel until `settle` takes it.

    `settle` gets some panels and which of them cannot be split, and returns which it takes.
    """
    onsets = system.onsets[system.onsets < end]
    lengths = np.diff(onsets, append=end)
    pending = Panels(onsets, np.zeros(len(onsets)), lengths)
    at_once = max(1, _TERMS_AT_ONCE // (order * system.size))
    while len(pending):
        low, high = pending.low, pending.high
        # A head shrinks ever faster, since a small shape spreads its failures over many decades.
        depth = np.log(lengths[onsets.searchsorted(pending.origin)]) - np.log(high)
        shrunk = high * np.exp(-np.clip(0.5 * depth, 2.0, 32.0))
        middle = np.where(low > 0, np.sqrt(low) * np.sqrt(high), shrunk)
        final = (high - low < 1e-14 * high) | (middle < _SMALLEST_OFFSET)
        final |= len(pending) > _MOST_PENDING + 8 * len(onsets)
        chunks = [slice(start, start + at_once) for start in range(0, len(pending), at_once)]
        left = ~np.concatenate([settle(pending[rows], final[rows]) for rows in chunks])
        halves = [Panels(pending.origin, low, middle), Panels(pending.origin, middle, high)]
        pending = Panels.joined([half[left] for half in halves])
