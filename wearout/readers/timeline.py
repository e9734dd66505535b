"""From a log's events to lives: an asset's rows make a history, whose stretches are the lives."""

import numpy as np

from wearout.arrays import Array, BoolArray, IntArray
from wearout.data.spells import NO_REMOVAL
from wearout.readers.dates import day_number, day_text
from wearout.readers.errors import ask, choice, option_error
from wearout.readers.lives import FAILED, INTERVAL, RETIRED, SUSPENDED, Lives
from wearout.readers.roles import Cells
from wearout.readers.runs import Runs, highest
from wearout.readers.statuses import EVENTS, found_at_inspections, read_events, removals
from wearout.readers.vocabulary import DAYS_IN

_FAILURE, _PLANNED, _UNFAILED, _READING, _ENDED, _INSTALLED = range(len(EVENTS))
_UNTIMED = "does not say when the event came. Add that."


class Timeline:
    """The arrays are in the order of history and moment, and `rows` leads back to the table."""

    def __init__(self, cells: Cells) -> None:
        self._cells, self._whole = cells, cells.as_histories
        self._role = next(role for role in ("event", "reading", "gap") if cells.has(role))
        kind = read_events(cells)
        if cells.has("count"):
            kind = np.where((cells.values["count"] == 0) & (kind == _FAILURE), _READING, kind)
        asset, history, general = self._keys(kind)
        at, resumed, kind, late = self._moments(kind, history)
        seen = np.where(late, np.nan, np.fmax(resumed, cells.get("last_seen")))
        self._last_reading = highest(asset, seen)
        self._retired = highest(asset, np.where(general & (kind == _ENDED), at, np.nan))
        # A reading at the asset's last moment says how far all its positions have run.
        closing = np.where(np.isin(kind, (_UNFAILED, _READING, _ENDED)), at, np.nan)
        self._closed = highest(asset, closing) == highest(asset, at)

        order = np.lexsort((kind, at, history))
        self.rows = order[~(general | late)[order]]
        self._at, self._resumed, self._kind = at[self.rows], resumed[self.rows], kind[self.rows]
        self._is_first = np.diff(history[self.rows], prepend=-1) != 0
        self._is_last = np.roll(self._is_first, -1)
        self._history = self._is_first.cumsum() - 1
        if cells.has("restart", "downtime"):
            self._join_overlaps()

    def _join_overlaps(self) -> None:
        """A stop that begins during another is part of it. Many such speak against the reading."""
        order = np.lexsort((self._resumed, self._history))
        latest = self._resumed[order[np.maximum.accumulate(order.argsort())]]
        down_until = np.where(self._is_first | (self._kind == _READING), np.nan, np.roll(latest, 1))
        if 0 < (within := self._at < down_until).mean() <= 0.2:
            first = self._cells.table.row_numbers[self.rows[within].min()]
            what = f"Stops during another ({within.sum():,}), as in row {first}, are part of it."
            self._cells.table.assume("stops_joined", what)
            self._at, self._resumed = np.fmax(self._at, down_until), latest

    def _keys(self, kind: IntArray) -> tuple[IntArray, IntArray, BoolArray]:
        """Each row's asset and history, and whether it concerns the asset as a whole."""
        cells = self._cells
        asset, groups = cells.places("asset").codes, cells.labels("group").codes
        unnamed = ~cells.places("asset").each(bool)
        cells.fault(unnamed, "asset", "names no asset. Give each row its asset's name.")
        history = asset * (groups.max() + 1) + groups
        places = [cells.places(role) for role in ("component", "position") if cells.has(role)]
        general = np.isin(kind, (_UNFAILED, _READING, _ENDED)) & bool(places)
        for place in places:
            history = np.unique(history, return_inverse=True)[1] * len(place.names) + place.codes
            general &= ~place.each(bool)
        general &= highest(asset, ~general) > 0
        return asset if cells.has("asset") else groups, history, general

    def _moments(
        self, kind: IntArray, history: IntArray
    ) -> tuple[Array, Array, IntArray, BoolArray]:
        """When each event came and the asset ran again, its kind, and whether it is yet to come."""
        cells, at = self._cells, self._cells.values[self._role]
        if self._role == "gap":
            at = Runs(history).totals(at)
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
        self._is_down = np.isnan(resumed) & cells.has("restart")
        return at, np.fmax(at, np.where(np.isfinite(resumed), resumed, np.nan)), kind, late

    def _fault(self, where: BoolArray, complaint: str) -> None:
        by_row = np.zeros(self._cells.size, dtype=bool)
        by_row[self.rows] = where
        self._cells.fault(by_row, self._role, complaint)

    def lives(self) -> Lives:
        """The stretch that each row ends, and the one after each history's last row."""
        cells, kind, at = self._cells, self._kind, self._at
        places, renews = np.arange(len(at)), kind != _READING
        since = np.maximum.accumulate(np.where(renews, places, -1))
        firsts, previous = places[self._is_first][self._history], np.append(-1, since[:-1])
        opening, removal = previous < firsts, renews & (kind != _INSTALLED)
        origin = self._origins(opening & removal)
        begun = np.where(opening, origin, self._resumed[previous])
        after_install = ~opening & (kind[previous] == _INSTALLED)
        length = np.round(at - begun, 8)
        self._fault(
            length < 0, "comes before the asset was installed, or had restarted. Correct it."
        )
        # A part may follow a retired one, but a system that is watched again has aged unseen.
        goes_on = (kind == _FAILURE) | (self._whole & (kind == _INSTALLED))
        ended = ~opening & (kind[previous] == _ENDED) & goes_on
        self._fault(ended, "comes after the row that ends its asset's record. Correct one of them.")

        # Work at the moment of another event is part of it, and so is a stop that runs on.
        is_new = (length > 0) | ((kind == _FAILURE) & (not cells.has("restart", "downtime")))
        at_start = ~opening & np.isnan(origin) & (at == at[firsts])
        ends_one = (removal | (renews & after_install)) & ~np.isnan(begun) & is_new & ~at_start
        count = np.where(kind == _FAILURE, cells.get("count", 1.0)[self.rows], 1.0)
        found = self._stretches(length, at, np.where(kind == _FAILURE, FAILED, SUSPENDED), count)
        if (unseen := self._since_inspection(length) * (kind == _FAILURE)).any():
            found.time = np.round(length - unseen, 8).clip(0)
            found.status = np.where(found.time < found.end, INTERVAL, found.status)

        # Where every removal follows an install of its own, nothing runs from a removal on.
        paired = not self._whole and after_install.any() and after_install[removal & ~opening].all()
        untouched = since < firsts
        last_kind = np.where(untouched, _INSTALLED, kind[since])
        stopped = (last_kind == _ENDED) | (~untouched & self._is_down[self.rows][since])
        stopped |= paired & (last_kind != _INSTALLED)
        if cells.options.as_of is None and (kind[self._is_last] == _UNFAILED).all():
            stopped[:] = True
        begun = np.where(untouched, origin, self._resumed[since])
        is_open = self._is_last & ~stopped & ~np.isnan(begun)
        ends = self._ends(is_open)
        rest = self._stretches(np.round(ends - begun, 8), ends, SUSPENDED, 1.0)
        is_open &= rest.time > 0

        # A last row that only says "suspended" or "end" is where the watch stopped.
        final = self._is_last & ~is_open & np.isin(kind, (_UNFAILED, _ENDED))
        said = removals(cells, always=True)[self.rows]
        found.removal = np.where(final | (kind >= _ENDED), RETIRED, said)
        found.removal[final & (removals(cells)[self.rows] == NO_REMOVAL)] = NO_REMOVAL
        rest.removal = np.where(self._retired[self.rows] <= ends, RETIRED, NO_REMOVAL)
        both = Lives.joined([found[ends_one], rest[is_open]])
        return both[np.argsort(both.history, kind="stable")]

    def _stretches(self, length: Array, until: Array, status: object, count: object) -> Lives:
        last_day = until if self._cells.is_dated else np.nan
        return Lives.of(
            length, status, count, row=self.rows, history=self._history, last_day=last_day
        )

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
            gaps = np.diff(self._at)[~self._is_first[1:]]
            if not options.first_life and starts_late(self._at[lacking], gaps):
                raise ask("first_life", LATE_START, LATE_START_CHOICES)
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
            choices = [
                choice(
                    f"all ran until the log's latest date, {day_text(latest)}",
                    log_ends="latest_date",
                ),
                choice("each was watched only until its own last event", log_ends="last_event"),
            ]
            prompt = (
                "The lives are the gaps between events. Until when did the assets run afterwards?"
            )
            raise ask("as_of", prompt, choices, typed="date")
        elif unknown and not self._whole:
            cells.table.assume("last_life", "Assets were taken not to run after their last event.")
        return np.fmin(ends, self._retired[self.rows])

    def _since_inspection(self, length: Array) -> Array:
        """For how long a failure in each row may have lain unseen."""
        inspected = np.roll(self._kind == _READING, 1) & ~self._is_first
        failures = self._kind == _FAILURE
        in_doubt = inspected[failures].sum() >= max(2, 0.8 * failures.sum())
        said = {
            text: "installed" for text, kind in self._cells.meanings.items() if kind == "reading"
        }
        restarts = choice("at that time; the rows before say when they started", status_values=said)
        if self._whole or not found_at_inspections(self._cells, in_doubt, restarts):
            return np.zeros(len(length))
        return np.nan_to_num(np.where(inspected, self._at - np.roll(self._at, 1), length))


LATE_START = (
    "The first readings are far higher than the gaps between events. Does the log hold every "
    "event since the meter stood at 0?"
)
LATE_START_CHOICES = (
    choice("no: the log began later, so count from each first event", first_life="left_out"),
    choice("yes: nothing happened before", first_life="from_zero"),
)


def starts_late(firsts: Array, gaps: Array) -> bool:
    return bool(len(gaps) and np.median(firsts) > 2.5 * gaps.mean())
