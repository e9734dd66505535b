"""Where a part's removals concentrate: in one asset, a range of serials or recent installs."""

from collections.abc import Callable, Iterator
from string import digits
from typing import Any, NamedTuple

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.calendar.periods import period_of
from wearout.review.chance import excess_chance
from wearout.review.history import Coded, History

_BLOCKS, _FEWEST_EVENTS, _SMALLEST_RATIO = 24, 4, 2
# A group's own past counts as if it had had so many more removals, all as expected.
_PRIOR_EVENTS = 5


class Group(NamedTuple):
    p_value: float
    """Against the part's other units since the onset, allowing for all that were tried."""
    p_value_of_rise: float
    """Against its own past. An asset may always have been hard on a part."""
    kind: Any
    label: str
    onset: int
    observed: Array
    """By month, as is `expected`."""
    expected: Array


class Family(NamedTuple):
    """Groups of one kind. Each is a run of neighbouring codes."""

    kind: str
    codes: IntArray
    """For each spell; -1 where it is in no group."""
    first: IntArray
    stop: IntArray
    label: Callable[[int, int], str]


def worst_group(
    history: History,
    families: list[Family],
    observed: Array,
    expected: Array,
    onsets: IntArray,
    dispersion: float,
) -> Group | None:
    """`observed` and `expected` are of each piece, and `onsets` are the months to try."""
    pieces, months, found = history.pieces, history.pieces.periods, []
    if observed @ (pieces.period >= onsets.min()) < _FEWEST_EVENTS:
        return None
    for family in families:
        size = int(family.stop.max()) + 1
        cells = (family.codes[pieces.row] + 1) * months + pieces.period
        # Row k has the codes below k. Spells with no code are left out, also of the peers.
        tables = np.array([np.bincount(cells, x, size * months) for x in (observed, expected)])
        tables = tables.reshape(2, size, months)
        tables[:, 0] = 0
        tables = tables.cumsum(1)
        since = tables @ (np.arange(months)[:, None] >= np.append(onsets, 0)) / dispersion
        (own, due), (every, all_due) = since[:, family.stop] - since[:, family.first], since[:, -1]
        is_high = own * (all_due - due) > _SMALLEST_RATIO * due * (every - own)
        is_high &= (own >= _FEWEST_EVENTS) & (due > 0) & (due < 0.6 * all_due)
        groups, at = is_high[:, :-1].nonzero()
        if not len(groups):
            continue
        count, mean = own[groups, at], due[groups, at]
        chances = excess_chance(count, mean, every[at] - count, all_due[at] - mean)
        best = int(chances.argmin())
        group, first, stop = groups[best], family.first[groups[best]], family.stop[groups[best]]
        past = np.array([own[group, -1] - count[best], due[group, -1] - mean[best]]) + _PRIOR_EVENTS
        tried = len(families) * len(family.first) * len(onsets)
        found.append(
            Group(
                float(chances[best] * tried),
                float(excess_chance(count[best], mean[best], *past)),
                family.kind,
                family.label(first, stop),
                int(onsets[at[best]]),
                *(tables[:, stop] - tables[:, first]),
            )
        )
    return min(found, key=lambda group: group.p_value, default=None)


def assets(history: History) -> Iterator[Family]:
    names, codes = Coded.of(history.part.spells.asset)
    if len(names) > 1:
        each = np.arange(len(names))
        yield Family("asset", codes, each, each + 1, lambda first, _: names[first])


def recent_installs(history: History, onset: int) -> Iterator[Family]:
    """A bad lot is fitted before it fails, so its first month may lie before the onset."""
    months = history.pieces.periods
    fitted = period_of(history.part.spells.start_day, history.edges).clip(0, months - 1)
    cuts = np.arange(max(onset - 6, 1), months)
    ends = np.full(len(cuts), months)
    yield Family("recent_installs", fitted, cuts, ends, lambda at, _: str(history.first_day(at)))


def serial_ranges(history: History, onset: int) -> Iterator[Family]:
    """Runs of neighbouring blocks, among the units that have run since the onset."""
    names, codes = history.serials
    has_run = history.part.spells.end_day > history.edges[onset]
    used = np.unique(codes[has_run & (codes >= 0)]).tolist()
    if len(used) < _BLOCKS:
        return
    # So that A9 comes before A10.
    used.sort(key=lambda at: (names[at].rstrip(digits), len(names[at]), names[at]))
    blocks, block_of = np.arange(len(used)) * _BLOCKS // len(used), np.full(len(names) + 1, -1)
    block_of[used] = blocks

    def label(first: int, stop: int) -> str:
        low, high = blocks.searchsorted([first, stop])
        return f"{names[used[low]]} to {names[used[high - 1]]}"

    yield Family("serials", block_of[codes], *np.triu_indices(_BLOCKS + 1, 1), label)
