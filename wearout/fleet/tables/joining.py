"""The four tables, read and joined."""

from collections.abc import Mapping
from datetime import date

import numpy as np

from wearout.arrays import Array, BoolArray
from wearout.errors import LimitError
from wearout.fleet.tables import changes
from wearout.fleet.tables.ages import with_ages
from wearout.fleet.tables.catalogue import Catalogue, has_column
from wearout.fleet.tables.exports import Export
from wearout.fleet.tables.in_place import left_in_place
from wearout.fleet.tables.lives import open_part_lives, stays_of
from wearout.fleet.tables.part_columns import Figures, PartColumns
from wearout.fleet.tables.plan_headers import find_plan_columns
from wearout.fleet.tables.removals import Removals
from wearout.fleet.tables.stays import Stays
from wearout.fleet.tables.usage import Usage
from wearout.formatting import counted
from wearout.readers import FileError, FileLimits
from wearout.readers.runs import rows_by
from wearout.readers.vocabulary import unit_key
from wearout.schemas.base import Caution
from wearout.schemas.plan import PERIOD_DAYS, Period
from wearout.schemas.upload import BatchUploadOptions, PlanColumns

# So small a share of rows after `as_of` are slips of the pen. So large a share lost is no log.
_SLIPS, _MOST_LOST = 0.002, 0.6


class Joined:
    """`stays` have their ages in each of `clocks`, the main one first."""

    def __init__(
        self,
        first: Export,
        is_log: bool,
        exports: Mapping[str, Export],
        options: BatchUploadOptions,
        limits: FileLimits,
    ) -> None:
        self.period: Period = options.period or "month"
        self.options = options = options.model_copy(update={"period": self.period})
        self.known, self.notes = changes.Known(), list[Caution]()
        self.refused: dict[str, FileError] = {}
        self.exports, log = exports, first if is_log else None
        self.catalogue: Catalogue | None = None
        self._removals: Removals | None = None
        has_pools = False
        if listed := exports.get("parts"):
            if (pool_by := options.pool_by) is not None:
                is_named = isinstance(pool_by, str) and has_column(listed, pool_by)
                has_pools = is_named or not has_column(first, pool_by)
            # Then the options that name a plan's columns are of the parts list.
            own = {"plan_columns": PlanColumns(), "pool_by": None if has_pools else options.pool_by}
            options = options.model_copy(update=own)
        stays = self._read_log(log, options) if log else self._read_lives(first, options, limits)
        if "installed" in self.exports:
            stays = self._with_installed(stays, log)
        self.family = np.arange(len(self.known.parts.names))
        if listed:
            with listed.reading():
                self.catalogue = Catalogue(listed, self.known.parts, self.options, has_pools)
            self.family = self.catalogue.families()
        if len(self.family) > limits.groups:
            raise LimitError(
                f"The tables name more parts than the limit of {limits.groups:,}. Split them, or "
                "raise WEAROUT_MAX_BATCH_FITS on the server.",
                "/file",
            )
        stays = self._dated(
            self._without(stays, (stays.part < 0) | (stays.count == 0), "with no part")
        )
        table = exports.get("utilisation")
        self.usage = Usage(
            table, stays, self.known.assets, self.unit, self.first_day, self.taken, self.as_of
        )
        self.clocks = sorted(self.usage.clocks, reverse=self._prefers_cycles)
        if table and options.plan and options.plan.usage_per_period is not None:
            self.warn(
                "typed_value_overruled",
                "The typed usage was not used, as each asset has its own in the utilisation. To "
                "use it, leave that file out.",
            )
        self.is_inferred = bool(log) and not stays.running.any()
        self.stays = self._aged(self._with_units_in_place(stays) if self.is_inferred else stays)

    def warn(self, code: str, message: str) -> None:
        self.notes.append(Caution(code=code, message=message))

    def _read_log(self, log: Export, options: BatchUploadOptions) -> Stays:
        planned = find_plan_columns(log.table, options)
        if options.pool_by is not None:
            planned["pool"] = log.table.column(options.pool_by, "pool_by")
        changes.require_log_columns(log)
        stays, self._removals = changes.read_stays(log, self.known, options, None, **planned)
        self.columns = PartColumns(log.values, list(planned), options, log.title, has_plan=True)
        self.source, self.unit = log.source(), changes.unit_of(log, options)
        in_cycles = unit_key(options.unit or "") == "cycles"
        self._prefers_cycles = in_cycles or "cycles_time" in log.survey.settled
        self._rows = rows_by(stays.part)
        return stays

    def _read_lives(self, first: Export, options: BatchUploadOptions, limits: FileLimits) -> Stays:
        lives, self.columns = open_part_lives(first, options, limits, has_plan=True)
        self.source, self._rows, found, units = lives.source, {}, [Stays.of(0)], set()
        parts = lives.parts()
        codes = self.known.parts.codes(list(parts)).tolist()
        for rows, code in zip(parts.values(), codes, strict=True):
            try:
                data = lives.data(rows)
            except FileError as error:
                self.refused[self.known.parts.names[code]] = error
                continue
            self._rows[code] = rows
            found.append(stays_of(data, code, self.known))
            units.add(data.get("unit"))
        if len(units) > 1:
            raise FileError("With other tables beside it, the file must give all ages in one unit.")
        unit = units.pop() if units else None
        self.unit, self._prefers_cycles = unit_key(unit) if unit else "h", False
        stays = Stays.joined(found)
        if self.unit == "cycles":
            self.unit, stays.time, stays.entry = None, stays.time[:, ::-1], stays.entry[:, ::-1]
        return stays

    def _with_installed(self, stays: Stays, log: Export | None) -> Stays:
        export = self.exports["installed"]
        with export.reading():
            changes.find_installed_columns(export, log, self.known)
            units = changes.read_stays(export, self.known, self.options, self.source.date_order)[0]
            # A list of all stays, past and present, holds the units installed too.
            if not len(units := units[~(units.day_off > 0)]):
                raise FileError("Every unit has a date of removal. Send those that are in service.")
        self.unit = self.unit or changes.unit_of(export, self.options)
        # The log may list the running units too.
        return Stays.joined([stays[~(stays.running & np.isin(stays.part, units.part))], units])

    def _without(
        self, stays: Stays, lost: BoolArray, why: str, code: str = "rows_left_out"
    ) -> Stays:
        if lost.any():
            message = f"{counted(int(lost.sum()), 'row')} {why}{_first_of(stays, lost)}."
            if code == "rows_left_out" and lost.mean() > _MOST_LOST:
                raise FileError(
                    f"{message} Check the columns, or name them in the option changes_file."
                )
            self.warn(code, f"Left out: {message}")
        return stays[~lost]

    def _dated(self, stays: Stays) -> Stays:
        """Settles the day of the tables, and drops what cannot be right."""
        days = np.fmax(stays.day_on, stays.day_off)
        latest = np.sort(days[np.isfinite(days)])
        given = self.options.as_of.toordinal() if self.options.as_of else None
        self.taken = float(given or np.nan)
        if len(latest):
            nearly_all = latest[-1 - int(_SLIPS * len(latest))]
            if not given or nearly_all > given:
                self.taken = latest[latest <= nearly_all + PERIOD_DAYS["quarter"]][-1]
        self.as_of = float(given or self.taken)
        if len(latest) and not given:
            self.warn(
                "as_of_assumed",
                f"The tables were taken to be of {date.fromordinal(int(self.as_of))}, their latest "
                "date. If they were exported later, set as_of.",
            )
        stays = self._without(stays, days > self.taken, "dated after the day of the export")
        stays = self._without(stays, stays.doubled(), "repeating an earlier one", "duplicate_rows")
        stays.day_off[stays.running & ~(stays.day_off > 0)] = self.taken
        stays.day_on[stays.day_on > stays.day_off] = np.nan
        if np.isnan(stays.day_on).any() or np.isnan(stays.meter_on[~stays.running]).all():
            # A position is filled when it is emptied.
            last = stays.before(self.family[stays.part], stays.asset, stays.position)
            follows = (last >= 0) & np.isnan(stays.day_on)
            unread = follows[:, None] & np.isnan(stays.meter_on)
            stays.meter_on[unread] = stays.meter_off[last][unread]
            stays.day_on[follows] = stays.day_off[last][follows]
        earliest = np.fmin(stays.day_on, stays.day_off)
        self.first_day = float(np.fmin.reduce(earliest, initial=self.taken))
        return stays

    def _with_units_in_place(self, stays: Stays) -> Stays:
        in_use, per_asset = self.usage.assets_in_use(stays, self.clocks[0]), {}
        if self.catalogue and "per_asset" in self.catalogue.columns.numbers:
            pairs = zip(
                self.catalogue.part, self.catalogue.columns.numbers["per_asset"], strict=True
            )
            per_asset = {part: each for part, each in pairs if 0 < each < np.inf}
        units = left_in_place(stays, self.family, in_use, per_asset, self.taken)
        return Stays.joined([stays, units])

    def _aged(self, stays: Stays) -> Stays:
        # The reader of lives has settled its own rows.
        own = np.full(len(stays), True) if self._removals else stays.row > 0
        self.ratio = np.full(len(self.known.assets.names) + 1, np.nan)
        if not self._removals:
            in_cycles = np.isnan(stays.time[~own, 0]).all() and self.usage.units[0] != "days"
            self.clocks = [int(in_cycles and not own.all())]
        if own.any():
            some = stays[own]
            before = some.before(self.family[some.part], some.serial)
            run = self.usage.running(some, self.first_day)
            some, mended, kept_age, ratio = with_ages(some, before, run, self.clocks)
            self.ratio[some.asset] = ratio
            removed = stays[~stays.running]
            starts = (removed.day_off, removed.entry, removed.meter_on, removed.since_install)
            if all(np.isnan(each).all() for each in starts):
                self.warn(
                    "entry_unknown",
                    "The log has no dates and no meters, so every unit was taken to have been "
                    "watched from new. If some were already aged when the log began, lives come "
                    "out too long: add the dates of install and removal.",
                )
            some = self._explained(some, self._removals, kept_age) if self._removals else some
            has_age = np.isfinite(some.time[:, self.clocks[0]])
            if (mended := mended & has_age).any():
                self.warn(
                    "rows_mended",
                    f"{counted(int(mended.sum()), 'row')} had an age or a meter that was missing "
                    f"or impossible{_first_of(some, mended)}. It was worked out from the row's "
                    "other figures, the unit's last stay and the asset's usage.",
                )
            stays = Stays.joined([stays[~own], some])
        stays = self._without(
            stays, np.isnan(stays.time[:, self.clocks[0]]), "whose unit's age cannot be worked out"
        )
        self.clocks = [clock for clock in self.clocks if np.isfinite(stays.time[:, clock]).all()]
        return stays.as_on(self.as_of) if self.taken > self.as_of else stays

    def _explained(self, stays: Stays, removals: Removals, kept_age: Array) -> Stays:
        ends, guessed = removals.by_next_stays(stays, kept_age)
        if guessed.any():
            self.warn(
                "reasons_guessed",
                f"{counted(int(guessed.sum()), 'row')} gave no reason that is known"
                f"{_first_of(stays, guessed)}. source.events says what each was taken for; to "
                "change that, set removal_values.",
            )
        stays.end = ends
        self.source.events = removals.meanings(stays)
        return stays

    def figures(self, parts: list[int]) -> Figures:
        """Of the first of these parts that the parts list has, over those in the first file."""
        rows = [self._rows[part] for part in parts if part in self._rows]
        found = self.columns.figures(rows[0]) if rows else Figures()
        listed = (self.catalogue.figures(part) for part in parts) if self.catalogue else iter(())
        if own := next(filter(None, listed), None):
            return own.over(found)
        if self.catalogue:
            found.notes["unmatched_names"] = (
                "The parts list does not have this part, so its limit was taken to be any that was "
                "typed, or none. Add it there, or name it under the part that supersedes it."
            )
        return found


def _first_of(stays: Stays, rows: BoolArray) -> str:
    at = int(rows.argmax())
    where = "of the log" if stays.reason[at] >= 0 else "of the units installed"
    return f" (the first is row {stays.row[at]} {where})" if stays.row[at] else ""
