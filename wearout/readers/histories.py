"""An asset's rows in a log make a history, whose stretches are lives and whose ends are events."""

from typing import NamedTuple

import numpy as np

from wearout.arrays import Array, BoolArray, IntArray
from wearout.data.spells import NO_REMOVAL, SCHEDULED
from wearout.data.trend import trend_in_gaps
from wearout.readers.dates import day_number, day_text
from wearout.readers.errors import ask, choice, option_error
from wearout.readers.lives import FAILED, INTERVAL, RETIRED, SUSPENDED, Lives
from wearout.readers.roles import Cells
from wearout.readers.runs import Runs, highest
from wearout.readers.statuses import EVENTS, found_at_inspections, read_events, removals
from wearout.readers.vocabulary import DAYS_IN
from wearout.schemas.base import Caution

_FAILURE, _PLANNED, _UNFAILED, _READING, _ENDED, _INSTALLED, _WATCH_END = range(len(EVENTS) + 1)
_UNTIMED = "does not say when the event came. Add that."
_LATE_START = (
    "The first readings are far higher than the gaps between events. Does the log hold every "
    "event since the meter stood at 0?"
)
_LATE_START_CHOICES = (
    choice("no: the log began later, so count from each first event", first_life="left_out"),
    choice("yes: nothing happened before", first_life="from_zero"),
)


class History(NamedTuple):
    """One asset, or one position on it. Ages count from when it was new, without its downtime."""

    name: str
    failures: list[float]
    planned: list[float]
    """Ages at planned work."""
    end: float
    """The age at which it was last seen."""
    start: float = 0.0
    """The age at which its watch began."""


class Timeline:
    """The arrays are in the order of history and moment, and `rows` leads back to the table."""

    def __init__(self, cells: Cells) -> None:
        self._cells, self._whole = cells, cells.as_histories
        self._role = next(filter(cells.has, ("event", "reading", "gap")))
        kind = read_events(cells)
        kind[(cells.get("count") == 0) & (kind == _FAILURE)] = _READING
        asset, history, general = self._keys(kind)
        at, resumed, kind, late = self._moments(kind, history)
        seen = np.where(late, np.nan, np.fmax(np.fmax(at, resumed), cells.get("last_seen")))
        self._last_reading = highest(asset, seen)
        self._retired = highest(asset, np.where(general & (kind == _ENDED), at, np.nan))
        # A reading at the asset's last moment says how far all its positions have run.
        closing = np.where(np.isin(kind, (_UNFAILED, _READING, _ENDED)), at, np.nan)
        self._closed = highest(asset, closing) == highest(asset, at)

        order = np.lexsort((kind, at, history))
        order = order[~(general | late)[order]]
        # Each history's last row also stands for the end of its watch.
        self.rows = rows = order.repeat(1 + (np.diff(history[order], append=-1) != 0))
        self._is_first = np.diff(history[rows], prepend=-1) != 0
        self._history = self._is_first.cumsum() - 1
        self._kind = np.where(np.roll(self._is_first, -1), _WATCH_END, kind[rows])
        self._at, self._resumed = at[rows], np.fmax(at, resumed)[rows]
        self._is_down = np.isnan(resumed[rows]) & cells.has("restart")
        if cells.has("restart", "downtime"):
            self._join_overlaps()

    def _join_overlaps(self) -> None:
        """A stop that begins during another is part of it. Many such speak against the reading."""
        order, are_rows = np.lexsort((self._resumed, self._history)), self._kind != _WATCH_END
        latest = self._resumed[order[np.maximum.accumulate(order.argsort())]]
        down_until = np.where(self._is_first | (self._kind == _READING), np.nan, np.roll(latest, 1))
        if 0 < (within := are_rows & (self._at < down_until)).sum() <= 0.2 * are_rows.sum():
            first = self._cells.table.row_numbers[self.rows[within].min()]
            what = f"Stops during another ({within.sum():,}), as in row {first}, are part of it."
            self._cells.table.assume("stops_joined", what)
            self._at, self._resumed = np.fmax(self._at, down_until), latest

    def _keys(self, kind: IntArray) -> tuple[IntArray, IntArray, BoolArray]:
        """Each row's asset and history, and whether it concerns the asset as a whole."""
        cells, assets = self._cells, self._cells.places("asset")
        cells.fault(~assets.each(bool), "asset", "names no asset. Give each row its asset's name.")
        asset, groups = assets.codes, cells.labels("group").codes
        history = asset * (groups.max() + 1) + groups
        general = np.isin(kind, (_UNFAILED, _READING, _ENDED)) & cells.has("component", "position")
        for place in map(cells.places, filter(cells.has, ("component", "position"))):
            history = np.unique(history, return_inverse=True)[1] * len(place.names) + place.codes
            general &= ~place.each(bool)
        general &= highest(asset, ~general) > 0
        return asset if cells.has("asset") else groups, history, general

    def _moments(self, kind: IntArray, key: IntArray) -> tuple[Array, Array, IntArray, BoolArray]:
        """When each event came and the asset ran again, its kind, and whether it is yet to come."""
        cells, at = self._cells, self._cells.values[self._role]
        at = Runs(key).totals(at) if self._role == "gap" else at
        # An asset that never failed may have a row with nothing but its install or its last age.
        for role, means in (("installed", _INSTALLED), ("last_seen", _READING)):
            is_idle = np.isnan(at) & np.isfinite(cells.get(role))
            cells.fault(is_idle & (kind == _FAILURE) & cells.has("status"), self._role, _UNTIMED)
            at, kind = np.where(is_idle, cells.get(role), at), np.where(is_idle, means, kind)
        cells.fault(~np.isfinite(at), self._role, _UNTIMED)
        at, resumed = np.where(np.isfinite(at), at, 0.0), cells.get("restart")
        if cells.has("downtime"):
            if (unit := cells.profiles["downtime"].unit) not in DAYS_IN:
                cause = f"The header of {cells.roles['downtime']} names no unit."
                raise option_error("columns.downtime", f"{cause} Add one, such as (h).")
            resumed = at + cells.values["downtime"] * DAYS_IN[unit]
        # Only a stop has a restart.
        resumed = np.where(np.isin(kind, (_READING, _INSTALLED)), at, resumed)
        cells.fault(resumed < at, "restart", "comes before the stop. Correct one of them.")
        as_of = cells.options.as_of if cells.is_dated else None
        late = np.floor(at) > (day_number(as_of) if as_of else np.inf)
        cells.fault(late & (kind == _FAILURE), "event", "is after as_of. Correct one of them.")
        if (late := late & (kind != _FAILURE) & (not late.all())).any():
            message = f"Events after as_of ({late.sum():,}) were left out, as work yet to be done."
            cells.table.warn("events_to_come", message)
        return at, np.where(resumed == np.inf, at, resumed), kind, late

    def _fault(self, where: BoolArray, complaint: str) -> None:
        by_row = np.bincount(self.rows[where], minlength=self._cells.size) > 0
        self._cells.fault(by_row, self._role, f"comes {complaint}. Correct one of them.")

    def lives(self) -> Lives:
        """The stretch that each event ends, from the last one that renewed the asset."""
        cells, kind, places = self._cells, self._kind, np.arange(len(self._kind))
        is_end, failed, renews = kind == _WATCH_END, kind == _FAILURE, kind != _READING
        previous = np.append(-1, np.maximum.accumulate(np.where(renews, places, -1))[:-1])
        firsts = places[self._is_first][self._history]
        opening, removal = previous < firsts, renews & (kind < _INSTALLED)
        origin = self._origins(opening & removal)
        begun = np.where(opening, origin, self._resumed[previous])
        began_as = np.where(opening, -1, kind[previous])
        after_install, is_last = (began_as == _INSTALLED) & ~is_end, np.roll(is_end, -1)

        # Where every removal follows an install of its own, nothing runs from a removal on.
        paired = not self._whole and after_install.any() and after_install[removal & ~opening].all()
        stopped = (began_as == _ENDED) | self._is_down[previous]
        stopped |= paired & (began_as != _INSTALLED)
        is_open = is_end & ~(stopped & ~opening) & ~np.isnan(begun)
        is_open &= bool(cells.options.as_of or (kind[is_last] != _UNFAILED).any())
        at = np.where(is_end, self._ends(is_open), self._at)
        length = np.round(at - begun, 8)
        self._fault(~is_end & (length < 0), "before the asset was installed, or had restarted")
        # A part may follow a retired one, but a system that is watched again has aged unseen.
        goes_on = failed | (self._whole & (kind == _INSTALLED))
        self._fault((began_as == _ENDED) & goes_on, "after the row that ends its asset's record")

        # Work at the moment of another event is part of it, and so is a stop that runs on.
        is_new = (length > 0) | (failed & (not cells.has("restart", "downtime")))
        at_start = ~opening & np.isnan(origin) & (at == at[firsts]) & ~is_end
        ends_one = removal | is_open | (renews & after_install)
        kept = ends_one & ~np.isnan(begun) & is_new & ~at_start
        time = np.round(length - self._since_inspection(length) * failed, 8).clip(0)
        status = np.select([failed & (time < length), failed], [INTERVAL, FAILED], SUSPENDED)
        # A last row that only says "suspended" or "end" is where the watch stopped.
        final = is_last & ~np.roll(is_open & kept, -1) & np.isin(kind, (_UNFAILED, _ENDED))
        runs_on = np.where(is_end, ~(self._retired[self.rows] <= at), final)
        runs_on &= is_end | (removals(cells)[self.rows] == NO_REMOVAL)
        why = np.where(final | (kind >= _ENDED), RETIRED, removals(cells, always=True)[self.rows])
        count = np.where(failed, cells.get("count", 1.0)[self.rows], 1.0)
        lives = Lives.of(time, status, count, end=length, row=self.rows, history=self._history)
        lives.removal, lives.last_day = np.where(runs_on, NO_REMOVAL, why), at
        return lives[kept]

    def _origins(self, opening: BoolArray) -> Array:
        """Where each row's history began; NaN if that is unknown."""
        cells, options = self._cells, self._cells.options
        origin = highest(self._history, cells.get("installed")[self.rows])
        lacking = opening & np.isnan(origin)
        if cells.is_dated:
            start = day_number(options.in_service_since) if options.in_service_since else np.nan
        else:
            start = np.nan if options.first_life == "left_out" and not self._whole else 0.0
        if lacking.any() and np.isnan(start):
            what = f"The first events ({lacking.sum():,}) only start the clock, and assets with no"
            cells.table.assume("first_life", f"{what} row in the log are not counted.")
        elif lacking.any() and self._role == "reading" and not self._whole:
            gaps = np.diff(self._at)[(~self._is_first & (self._kind != _WATCH_END))[1:]]
            if not options.first_life and starts_late(self._at[lacking], gaps):
                raise ask("first_life", _LATE_START, _LATE_START_CHOICES)
            cells.table.assume("first_life", "The stretch from 0 to a first event is a whole life.")
        return np.where(np.isnan(origin), start, origin)

    def _ends(self, is_open: BoolArray) -> Array:
        """Until when each row's asset is known to have run."""
        cells, options = self._cells, self._cells.options
        ends, latest = self._last_reading[self.rows], np.nanmax(self._last_reading)
        unseen = np.isnan(cells.get("last_seen"))[self.rows]
        unknown = (is_open & unseen & ~self._closed[self.rows]).any()
        if cells.is_dated and (options.as_of or options.log_ends == "latest_date"):
            ends = np.where(unseen, day_number(options.as_of) if options.as_of else latest, ends)
        elif cells.is_dated and unknown and options.log_ends is None:
            ways = {"latest_date": f"all ran until the log's latest date, {day_text(latest)}"}
            ways["last_event"] = "each was watched only until its own last event"
            prompt = "The lives are the gaps between each asset's events. Until what date did the"
            choices = [choice(label, log_ends=way) for way, label in ways.items()]
            raise ask("as_of", f"{prompt} assets run after their last event?", choices, "date")
        elif unknown and not self._whole:
            cells.table.assume("last_life", "Assets were taken not to run after their last event.")
        return np.fmin(ends, self._retired[self.rows])

    def _since_inspection(self, length: Array) -> Array:
        """For how long a failure in each row may have lain unseen."""
        inspected, failed = np.roll(self._kind == _READING, 1), self._kind == _FAILURE
        in_doubt = inspected[failed].sum() >= max(2, 0.8 * failed.sum())
        said = {text: "installed" for text, m in self._cells.meanings.items() if m == "reading"}
        restarts = choice("at that time; the rows before say when they started", status_values=said)
        if self._whole or not found_at_inspections(self._cells, in_doubt, restarts):
            return np.zeros(len(length))
        return np.nan_to_num(np.where(inspected, self._at - np.roll(self._at, 1), length))


def starts_late(firsts: Array, gaps: Array) -> bool:
    return bool(len(gaps) and np.median(firsts) > 2.5 * gaps.mean())


class Events:
    """The running age at which each life ended. The lives are in the order of their histories."""

    def __init__(self, lives: Lives) -> None:
        self.lives = lives
        self.is_first = np.diff(lives.history, prepend=-1) != 0
        self.system = self.is_first.cumsum() - 1
        self.age = Runs(self.system).totals(lives.length)
        self.end = self.age[np.roll(self.is_first, -1)]
        self.failed = (lives.status != SUSPENDED) & (self.age > 0)
        self.planned = (lives.status == SUSPENDED) & (lives.removal == SCHEDULED) & (self.age > 0)

    def trend(self) -> list[Caution]:
        """Gaps are lives of one model only if a repair leaves the asset as good as new."""
        overhauls = self.system[self.planned], self.age[self.planned]
        found = trend_in_gaps(self.system[self.failed], self.age[self.failed], self.end, overhauls)
        return [Caution(code="trend_in_gaps", message=found)] if found else []

    def histories(self, cells: Cells) -> list[tuple[int, History]]:
        """Each with one of its rows."""
        rows, starts = self.lives.row[self.is_first].tolist(), self._starts(cells)
        found = [
            History(cells.name(row), [], [], end, start)
            for row, end, start in zip(rows, self.end.tolist(), starts.tolist(), strict=True)
        ]
        seen = self.age > starts[self.system]
        for field, kind in (("failures", self.failed), ("planned", self.planned)):
            at = np.repeat(np.arange(len(seen)), (kind & seen) * self.lives.count.astype(np.int64))
            for system, age in zip(self.system[at].tolist(), self.age[at].tolist(), strict=True):
                getattr(found[system], field).append(age)
        return [pair for pair in zip(rows, found, strict=True) if pair[1].end > pair[1].start]

    def _starts(self, cells: Cells) -> Array:
        options, firsts = cells.options, self.age[self.is_first]
        if options.watch_starts is not None:
            early = np.isin(np.arange(cells.size), self.lives.row[self.age < options.watch_starts])
            for role in ("reading", "event", "gap"):
                cells.fault(early, role, "comes before watch_starts. Correct one of them.")
            return np.full(len(firsts), options.watch_starts)
        if cells.is_dated or options.first_life == "from_zero" or not cells.has("reading"):
            return 0 * firsts
        if options.first_life == "left_out":
            return firsts
        gaps = self.lives.length[~self.is_first & self.failed]
        if starts_late(firsts, gaps) and firsts.min() > 0.15 * self.end.mean():
            if _gain_of_a_late_start(self.age[self.failed], self.end) > -2:
                prompt = f"{_LATE_START} If not, at what reading did it begin?"
                raise ask("watch_starts", prompt, _LATE_START_CHOICES, typed="number")
            what = f"The watch was taken to begin at 0, with no event before {firsts.min():,g}."
            cells.table.assume("first_life", what)
        return 0 * firsts


def _gain_of_a_late_start(ages: Array, ends: Array) -> float:
    """In log-likelihood: a constant rate from the first failure on, over a power law from 0."""
    count, shapes = len(ages), np.geomspace(0.5, 12, 60)
    ages, ends = ages / ends.max(), ends / ends.max()
    constant = -count * np.log(max((ends - ages.min()).clip(0).sum(), 1e-9))
    exposures = np.array([(ends**shape).sum() for shape in shapes])
    return constant - (count * np.log(shapes / exposures) + (shapes - 1) * np.log(ages).sum()).max()
