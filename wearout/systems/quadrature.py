"""A series system's shares and moments by adaptive quadrature.

Part i causes the share ∫ h_i(a_i + t) R(t) dt of the failures, where R is the system's reliability.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from wearout.arrays import Array, BoolArray
from wearout.models.base import quietly
from wearout.systems.panels import PanelIntegrals, Panels, subdivide
from wearout.systems.series import LATEST_TIME, SeriesSystem

_ORDER = 12
_TOLERANCE = 1e-11
# Over more of ln t than this, the rule cannot follow t squared.
_WIDEST_FOR_MOMENTS = 4.0
# Total hazards at which to take the measure of the life: from its first failures to its last.
_LANDMARKS = np.array([1e-12, 1e-9, 1e-6, 1e-3, 0.1, np.log(2), 2, 5, 12, 30, 80, 600])
_MEDIAN = 5


@dataclass(frozen=True)
class Integrals:
    shares: Array
    """Percent of the failures."""
    mean: float
    """Infinite if the system may never fail, and so is `std`."""
    std: float
    error: float
    """An estimate, relative to the whole."""


@quietly
def integrate(system: SeriesSystem, checkpoint: Callable[[], None]) -> Integrals:
    tally = _Tally(system, checkpoint)
    subdivide(system, tally.end, _ORDER, tally.settle)
    mean = std = np.inf
    if tally.has_moments:
        # From the median and in its units, so that a narrow life loses no digits.
        distance = np.concatenate(tally.times) / tally.median - 1
        masses = np.concatenate(tally.masses)
        distance, masses = distance[masses > 0], masses[masses > 0]
        shift = masses @ distance
        mean = tally.median * (1 + shift)
        std = tally.median * np.sqrt(masses @ (distance - shift) ** 2)
    return Integrals(100 * tally.shares / tally.ever_failing, mean, std, tally.error)


class _Tally:
    """Takes a panel by the Gauss rule or, where little can happen in it, as one lump."""

    def __init__(self, system: SeriesSystem, checkpoint: Callable[[], None]) -> None:
        self.system, self.checkpoint = system, checkpoint
        self.shares = np.zeros(system.size)
        self.times: list[Array] = []
        self.masses: list[Array] = []
        self.error = 0.0
        self.ever_failing = system.ever_failing()

        landmarks = system.time_at(_LANDMARKS)
        self.end = min(landmarks[-1] * 1.001, LATEST_TIME)
        self.has_moments = bool(np.isfinite(landmarks[-1]))
        self.median = landmarks[_MEDIAN]
        # Lower bounds in units of the median, by the inequalities of Markov and Chebyshev.
        relative, surviving = landmarks / self.median, np.exp(-_LANDMARKS)
        beyond = np.minimum(surviving, -np.expm1(-_LANDMARKS))
        self.least_mean = (relative * surviving).max()
        self.least_variance = max(((relative - 1) ** 2 * beyond).max(), 1e-28)

    def _leverage(self, panels: Panels) -> tuple[Array, Array]:
        """How the moments magnify a wrong mass in each panel, and a misplaced one."""
        if not self.has_moments:
            return np.ones(len(panels)), np.zeros(len(panels))
        start, end = (panels.origin + np.array([panels.low, panels.high])) / self.median
        distance = np.maximum(1 - start, end - 1)
        slope = 1 / self.least_mean + distance / self.least_variance
        width = (panels.high - panels.low) / self.median
        return np.fmin(1 + distance * slope, LATEST_TIME), np.fmin(width * slope, LATEST_TIME)

    def settle(self, panels: Panels, final: BoolArray) -> BoolArray:
        self.checkpoint()
        found = PanelIntegrals(self.system, panels, _ORDER)
        on_mass, on_place = self._leverage(panels)
        misplaced = found.failing * on_place
        gauss_error = found.error * on_mass
        gauss_error += np.where(panels.log_width() > _WIDEST_FOR_MOMENTS, misplaced, 0.0)
        # Sharing a lump out by hazard errs only where two parts would both fail within it.
        rivals = found.total_gained - found.gained.max(axis=0)
        lump_error = misplaced + found.failing * np.minimum(rivals, 1.0)

        error = np.minimum(gauss_error, lump_error) / self.ever_failing
        taken = final | (error < _TOLERANCE)
        self.error += error[taken].sum()
        by_gauss = taken & (gauss_error <= lump_error)
        self.shares += found.shares[:, by_gauss].sum(axis=1)
        lumped = taken & ~by_gauss & (found.failing > 0)
        self.shares += found.gained[:, lumped] @ (found.failing / found.total_gained)[lumped]
        middles = panels.origin + 0.5 * (panels.low + panels.high)
        self.times += [found.times[by_gauss].ravel(), middles[lumped]]
        self.masses += [found.masses[by_gauss].ravel(), found.failing[lumped]]
        return taken


@quietly
def shared_rule(
    systems: Sequence[SeriesSystem], checkpoint: Callable[[], None]
) -> tuple[Array, Array, Array]:
    """One short rule that gives the shares of all these systems, whose onsets are the same.

    Returns origins, offsets and weights.
    """
    order, tolerance = 8, 1e-6
    kept: list[Panels] = []

    def settle(panels: Panels, final: BoolArray) -> BoolArray:
        error = np.zeros(len(panels))
        for system in systems:
            checkpoint()
            found = PanelIntegrals(system, panels, order)
            error = np.maximum(error, np.where(panels.low > 0, found.error, 10 * found.failing))
        taken = final | (error < tolerance)
        kept.append(panels[taken & (panels.low > 0)])
        return taken

    # A power of two, so that rounding in the parameters leaves the panels as they are.
    latest = max(system.time_at([18.0], halvings=14)[0] for system in systems)
    subdivide(systems[0], min(2 ** np.ceil(np.log2(latest)), LATEST_TIME), order, settle)
    return Panels.joined(kept).nodes(order)
