"""All that might be wrong with one part, each with the chance of seeing it in a sound one."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from wearout.arrays import Array
from wearout.calendar.exposure import AgeBands
from wearout.review.age_curve import age_bands
from wearout.review.chance import excess_chance
from wearout.review.groups import Group, assets, recent_installs, serial_ranges, worst_group
from wearout.review.history import RECENT, History
from wearout.review.increases import FEWEST_EVENTS, Increase, increase
from wearout.review.rogues import Suspect, suspects

_ALL, _FAILURES, _UNCONFIRMED = "unscheduled_removals", "failures", "no_fault_founds"
# A part has one p-value, by Bonferroni's rule, with these shares for each way of looking at it.
_SHARES, _IN_A_GROUP = {_FAILURES: 0.55, _ALL: 0.25, _UNCONFIRMED: 0.1}, 0.1
_WORTH_KEEPING, _PLAIN = 0.2, 1e-4
_GROUP_MONTHS = np.array([3, 6, 12])


class Rise(NamedTuple):
    p_value: float
    counted: Any
    onset: int
    observed: Array
    """By month, as is `expected`."""
    expected: Array
    error: float
    """Of the log of their ratio."""
    group: Group | None
    is_local: bool = False
    """Only `group` shows it, and the figures are the group's."""
    unconfirmed: float = 0
    """The share of the extra removals in which no fault was found."""
    at_new_ages: float = 0
    """The share of the removals that came at ages which the earlier months hardly saw."""


@dataclass
class Findings:
    rise: Rise | None = None
    suspects: list[Suspect] = field(default_factory=list)
    units: int = 0


def findings(history: History, season: Array) -> Findings:
    """`season` is a factor on the rate of each month, and 0 for one that is to be left out."""
    if history.unscheduled_removals.sum() < FEWEST_EVENTS or not history.running.any():
        return Findings()
    bands = age_bands(history.pieces)
    rogues = suspects(history, bands)
    part = _Part(history, bands, rogues.is_ordinary * season[history.pieces.period])
    return Findings(part.rise(), rogues.found, rogues.units)


class _Part:
    """`weights` multiply the running of each piece. One of weight 0 is left out."""

    def __init__(self, history: History, bands: AgeBands, weights: Array) -> None:
        self.history, self.bands, self.weights = history, bands, weights
        self.exposure = bands.exposure(history.pieces.count * weights)
        self.counts = {name: getattr(history, name) * (weights > 0) for name in _SHARES}
        self.tables = {name: bands.events(each) for name, each in self.counts.items()}

    def expected(self, rates: Array) -> Array:
        return self.bands.expected(rates) * self.weights

    def rise(self) -> Rise | None:
        overall = increase(self.tables[_ALL], self.exposure)
        if overall is None:
            return None
        removals, steady = self.counts[_ALL], self.expected(overall.steady)
        tests = [(sum(_SHARES.values()), _ALL, overall)]
        if all(self.counts[name].any() for name in _SHARES):
            tests = [(_SHARES[_ALL], _ALL, overall)]
            for name in (_FAILURES, _UNCONFIRMED) if overall.p_value < 0.5 else ():
                # Removals that await the shop's finding count as failures. That alone is no rise.
                own = increase(self.tables[name], self.exposure)
                if own and self._chance_since(own.onset, removals, steady) < 0.05:
                    tests.append((_SHARES[name], name, own))
        share, counted, best = min(tests, key=lambda test: test[2].p_value / test[0])
        p_value, onsets = best.p_value / share, self.history.pieces.periods - _GROUP_MONTHS
        # Serial ranges raise no alert alone: some exports number their units as they come off.
        families = [*assets(self.history), *recent_installs(self.history, int(onsets.min()))]
        group = worst_group(self.history, families, removals, steady, onsets, overall.dispersion)
        if group and group.p_value_of_rise < 0.001 and group.p_value / _IN_A_GROUP < p_value:
            if p_value > _PLAIN:
                return _in_group(group, removals, steady)
            p_value = group.p_value / _IN_A_GROUP
        return self._in_whole(p_value, counted, best) if p_value < _WORTH_KEEPING else None

    def _chance_since(self, onset: int, observed: Array, expected: Array) -> float:
        since = self.history.pieces.period >= onset
        sums = (each @ when for when in (since, ~since) for each in (observed, expected))
        return float(excess_chance(*sums))

    def _in_whole(self, p_value: float, counted: str, found: Increase) -> Rise:
        before, since = slice(found.onset), slice(found.onset, None)
        extra = (found.observed - found.expected)[since].sum()
        observed, expected = self.counts[counted], self.expected(found.rates)
        history, onset = self.history, found.onset
        families = [
            *assets(history),
            *recent_installs(history, onset),
            *serial_ranges(history, onset),
        ]
        group = worst_group(
            history, families, observed, expected, np.array([onset]), found.dispersion
        )
        if group and (
            group.p_value > 0.01 or (group.observed - group.expected)[since].sum() < extra / 2
        ):
            group = None
        unconfirmed = self.tables[_UNCONFIRMED].sum(1) * (counted != _FAILURES)
        usual = (
            unconfirmed[before].sum() / found.expected[before].sum() * found.expected[since].sum()
        )
        is_new = self.exposure[before].sum(0) < 0.1 * self.exposure[since].sum(0)
        late = self.tables[counted][since].sum(0)
        return Rise(
            *(p_value, counted, found.onset, found.observed, found.expected, found.error, group),
            unconfirmed=float(np.clip((unconfirmed[since].sum() - usual) / extra, 0, 1)),
            at_new_ages=float(late @ is_new / late.sum()),
        )


def _in_group(group: Group, removals: Array, steady: Array) -> Rise:
    """Dates the rise to the month, and takes it out of the level that it is held against."""
    elsewhere = max(removals.sum() - group.observed[group.onset :].sum(), 0.5)
    level = elsewhere / (steady.sum() - group.expected[group.onset :].sum())
    observed, expected = group.observed, group.expected * level
    seen, due = (each[::-1].cumsum()[:RECENT] for each in (observed, expected))
    back = int(excess_chance(seen, due, elsewhere, elsewhere).argmin())
    onset, error = len(observed) - 1 - back, np.sqrt(1 / seen[back] + 1 / elsewhere)
    group = group._replace(onset=onset, expected=expected)
    return Rise(group.p_value / _IN_A_GROUP, _ALL, onset, observed, expected, error, group, True)
