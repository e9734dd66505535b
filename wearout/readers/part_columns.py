"""What a fleet's file says of each part beside its lives: its pool, costs, usage and turnaround."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.readers.cells import Column, in_any_case, quoted
from wearout.readers.errors import FileError, ask, choice
from wearout.readers.marks import with_blanks
from wearout.readers.notation import DECIMAL, read_columns
from wearout.readers.plan_headers import turnaround_unit, usage_units
from wearout.readers.reading import LivesFile
from wearout.readers.vocabulary import unit_named
from wearout.schemas.base import LONGEST_LABEL
from wearout.schemas.plan import PERIOD_DAYS, Period
from wearout.schemas.upload import BatchUploadOptions

_COSTS = ("preventive_cost", "failure_cost")
_USAGE, _TURNAROUND = "usage_per_period", "turnaround"
_CURRENCY = re.compile("[$\u20ac\u00a3\u00a5\u20b9]")
_DAYS = {str(name): days for name, days in PERIOD_DAYS.items()}


class PartColumns:
    """A value may stand in every row of its part, or in one. An empty cell leaves the option's."""

    def __init__(self, file: LivesFile, options: BatchUploadOptions) -> None:
        self._file, self._options, self._table = file, options, file.records.cells.table
        self._columns = dict(file.plan_columns)
        has_both = all(name in self._columns for name in _COSTS)
        if not (options.replacement_policy or has_both):
            self._leave_out(
                _COSTS, "as it needs both costs. Name the other in the option plan_columns"
            )
        has_plan = options.plan or _USAGE in self._columns
        # Costs that were given yield only to a pair, in a file that is plainly a plan.
        if options.replacement_policy and not (has_plan and has_both):
            self._leave_out(
                [name for name in _COSTS if name not in options.plan_columns.model_fields_set],
                "as the option replacement_policy gives the costs. To use it, name it in the "
                "option plan_columns",
            )
        if not has_plan:
            self._leave_out(
                [_TURNAROUND],
                "as it needs a usage. Name that in the option plan_columns, or give it in "
                "the option plan",
            )
        self._values = {name: self._numbers(column) for name, column in self._columns.items()}
        self._usage_unit, stated = None, None
        if _USAGE in self._columns:
            self._usage_unit, stated = usage_units(self._columns[_USAGE].header)
        self.period: Period | None = options.period or stated
        if stated and self.period:
            self._values[_USAGE] *= _DAYS[self.period] / _DAYS[stated]
        if _TURNAROUND in self._columns:
            self._values[_TURNAROUND] *= self._periods_in_a_turnaround_unit()
        self._pool = None if options.pool_by is None else file.other_columns[options.pool_by]
        self._pools = in_any_case(*self._pool.categories()) if self._pool else None
        self._echo({**self._columns, **({"pool": self._pool} if self._pool else {})})

    def _leave_out(self, names: Sequence[str], why: str) -> None:
        for column in filter(None, (self._columns.pop(name, None) for name in names)):
            self._table.warn("plan_column_unused", f"The plan did not use {column}, {why}.")

    def _echo(self, used: dict[str, Column]) -> None:
        source, names = self._file.source, {name: column.name for name, column in used.items()}
        source.columns |= names
        source.ignored_columns = [c for c in source.ignored_columns if c not in names.values()]
        source.warnings += [each for each in self._table.warnings if each not in source.warnings]

    def _numbers(self, column: Column) -> Array:
        plain = replace(column, _blocks=[_CURRENCY.sub("", block) for block in column.blocks()])
        mark = self._options.decimal or self._file.records.cells.decimal
        return read_columns(self._table, [with_blanks(plain)], DECIMAL, mark)[0][0]

    def _periods_in_a_turnaround_unit(self) -> float:
        column = self._columns[_TURNAROUND]
        unit = turnaround_unit(self._options.turnaround_unit or column.header)
        if unit is None:
            units = ("days", "weeks", "months", "periods")
            choices = [choice(each, turnaround_unit=each) for each in units]
            raise ask("turnaround_unit", f"What does the turnaround in {column} count?", choices)
        if unit == "period":
            return 1.0
        if self.period is None:
            prompt = f"The turnaround is in {unit}s. How long is the period of the usage?"
            raise ask("period", prompt, [choice(f"a {each}", period=each) for each in _DAYS])
        return _DAYS[unit] / _DAYS[self.period]

    def item(self, name: str, rows: IntArray) -> dict[str, Any]:
        """Raises `FileError` for a bad life or pool. A bad figure costs the part only its plan."""
        data = self._file.data(rows)
        item: dict[str, Any] = {"reference": name, "data": data, **self._pool_of(rows)}
        notes: dict[str, str] = {}
        try:
            item |= self._costs(rows, notes)
        except FileError as error:
            item["replacement_policy"], notes["not_planned"] = None, error.detail
        try:
            item |= self._plan(rows, data.get("unit"), notes)
        except FileError as error:
            notes.setdefault("not_planned", error.detail)
        if why := notes.get("not_planned"):
            item["plan"] = None
            notes["not_planned"] = f"This part has no plan, and is in no total. {why}"
        if notes:
            own = [{"code": code, "message": message} for code, message in notes.items()]
            data["warnings"] = data.get("warnings", []) + own
        return item

    def _pool_of(self, rows: IntArray) -> dict[str, str]:
        if not (self._pool and self._pools):
            return {}
        labels, codes = self._pools
        found, firsts = np.unique(codes[rows], return_index=True)
        named = {labels[c]: int(rows[at]) for c, at in zip(found, firsts, strict=True) if labels[c]}
        for place, (label, at) in enumerate(named.items()):
            if place or len(label) > LONGEST_LABEL:
                other = f"differs from this part's {quoted(next(iter(named)))}"
                raise self._error(
                    self._pool, at, f"{other if place else 'is too long'}. Give it one short label."
                )
        return {"pool": next(iter(named))} if named else {}

    def _costs(self, rows: IntArray, notes: dict[str, str]) -> dict[str, Any]:
        costs = {name: cost for name in _COSTS if (cost := self._figure(name, rows, notes))}
        if len(costs) == 1 and not self._options.replacement_policy:
            (missing,) = (self._columns[name] for name in _COSTS if name not in costs)
            raise FileError(f"It has one of its two costs. Give the other in {missing}.")
        return {"replacement_policy": costs} if costs else {}

    def _plan(self, rows: IntArray, unit: str | None, notes: dict[str, str]) -> dict[str, Any]:
        given = self._options.plan
        if not given and _USAGE not in self._values:
            return {}
        plan: dict[str, Any] = {}
        if (turnaround := self._figure(_TURNAROUND, rows, notes)) is not None:
            # Exports write 0 for a part that is scrapped, and it must overrule the option's.
            plan["turnaround_periods"] = turnaround or None
        origins, ages, counts, are_all = self._file.records.in_service(rows)
        usage = self._figure(_USAGE, rows, {})
        if usage is not None:
            self._require_one_unit(unit)
            plan[_USAGE] = usage
        elif not given or given.units or (usage := given.usage_per_period) is None:
            return {"plan": plan}
        # A running unit's own row may say how much that one is used.
        own = self._values[_USAGE][origins] if _USAGE in self._values else np.full(len(ages), usage)
        own = np.where(np.isnan(own), usage, own)
        if not are_all or (own != usage).any():
            plan["units"] = [
                {"age": age, "count": int(count), _USAGE: each}
                for age, count, each in np.column_stack([ages, counts, own]).tolist()
            ]
        return {"plan": plan}

    def _require_one_unit(self, unit: str | None) -> None:
        known = unit_named(unit or "")
        if self._usage_unit and known and known != self._usage_unit:
            raise FileError(
                f"Its ages are in {known}, and the usage in {self._columns[_USAGE]} is in "
                f"{self._usage_unit}. Give both in one unit."
            )

    def _figure(self, name: str, rows: IntArray, notes: dict[str, str]) -> float | None:
        if name not in self._values:
            return None
        column, filled = self._columns[name], rows[~np.isnan(self._values[name][rows])]
        values = self._values[name][filled]
        sound = np.isfinite(values) & (values > 0 if name in _COSTS else values >= 0)
        if not sound.all():
            least = "above 0" if name in _COSTS else "from 0"
            raise self._error(
                column, int(filled[sound.argmin()]), f"is no number {least}. Correct it."
            )
        if not len(values) or (values == values[0]).all():
            return float(values[0]) if len(values) else None
        notes.setdefault(
            "plan_values_differ",
            f"This part's rows differ in {column}, so their mean was used. If that is not what "
            "you meant, give the part one value.",
        )
        return float(values.mean())

    def _error(self, column: Column, at: int, complaint: str) -> FileError:
        detail = f"{self._table.place(column, at)}: {quoted(column.cell(at))} {complaint}"
        return FileError(detail, self._table.pointer(column, at))
