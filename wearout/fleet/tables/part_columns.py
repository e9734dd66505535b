"""What a table says of each part beside its lives: its pool, costs, usage, limit and stock."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.fleet.tables.plan_headers import is_binding, split_limit, turnaround_unit, usage_units
from wearout.readers.cells import Labels, clean, quoted
from wearout.readers.errors import FileError, ask, choice
from wearout.readers.values import DECIMAL, Values
from wearout.readers.vocabulary import unit_in, unit_named
from wearout.schemas.base import LARGEST_COUNT, LONGEST_LABEL
from wearout.schemas.plan import PERIOD_DAYS, Period
from wearout.schemas.upload import BatchUploadOptions

COSTS, USAGE = ("preventive_cost", "failure_cost"), "usage_per_period"
_TURNAROUND, _LIMITS = "turnaround", ("current_age", "cycle_limit")
_TEXTS = ("pool", "is_mandatory", "limit_unit")
_PLAN_FIELDS = {USAGE: USAGE, _TURNAROUND: "turnaround_periods"}
_PLAN_FIELDS |= {name: name for name in ("current_age", "is_mandatory", "unit_price", "stock")}
_CURRENCY = re.compile("[$\u20ac\u00a3\u00a5\u20b9]|USD|EUR|GBP|CHF")
_DAYS = {str(name): days for name, days in PERIOD_DAYS.items()}


class Limit(NamedTuple):
    age: float
    unit: str | None


@dataclass
class Figures:
    """Of one part. A bad figure costs it only its plan."""

    pool: str | None = None
    costs: dict[str, float] | None = field(default_factory=dict)
    """None if one of them is bad."""
    plan: dict[str, Any] = field(default_factory=dict)
    """Fields of `PlanInputs`."""
    limits: list[Limit] | None = None
    """Whichever comes first is in force. None if the table has no such column."""
    per_asset: float | None = None
    origins: dict[str, str] = field(default_factory=dict)
    notes: dict[str, str] = field(default_factory=dict)
    """Warnings, by their codes."""

    def over(self, other: "Figures") -> "Figures":
        costs = None if self.costs is None else (self.costs or other.costs)
        return Figures(
            self.pool or other.pool,
            costs,
            other.plan | self.plan,
            other.limits if self.limits is None else self.limits,
            self.per_asset or other.per_asset,
            other.origins | self.origins,
            other.notes | self.notes,
        )

    @contextmanager
    def planning(self) -> Iterator[None]:
        try:
            yield
        except FileError as error:
            self.notes.setdefault(
                "not_planned", f"This part has no plan, and is in no total. {error.detail}"
            )

    def item(self, name: str, data: dict[str, Any], has_plan: bool, **found: Any) -> dict[str, Any]:
        """For a batch. `found` are further fields of `Provenance`."""
        item: dict[str, Any] = {"reference": name, "data": data}
        if self.pool:
            item["pool"] = self.pool
        if self.costs != {}:
            item["replacement_policy"] = self.costs
        if "not_planned" in self.notes:
            item["plan"] = None
        elif has_plan:
            provenance = {
                key: value for key, value in {"origins": self.origins, **found}.items() if value
            }
            item["plan"] = self.plan | ({"provenance": provenance} if provenance else {})
        if self.notes:
            own = [{"code": code, "message": message} for code, message in self.notes.items()]
            data["warnings"] = data.get("warnings", []) + own
        return item


class PartColumns:
    """A value may stand in every row of its part, or in one. An empty cell leaves the option's."""

    def __init__(
        self,
        values: Values,
        roles: Sequence[str],
        options: BatchUploadOptions,
        where: str = "the file",
        has_plan: bool = False,
    ) -> None:
        """`roles` are those of `values` to read. With `has_plan`, the usage is elsewhere."""
        self._options, self._table, self._where = options, values.table, where
        self.columns = {role: values.roles[role] for role in roles}
        self.has_plan = bool(has_plan or options.plan or USAGE in self.columns)
        self._leave_out_the_unused()
        for role in {*roles} - self.columns.keys():
            del values.roles[role]
        self.numbers, self._texts = dict[str, Array](), dict[str, Labels]()
        for name, column in self.columns.items():
            if name in _TEXTS + _LIMITS:
                self._texts[name] = column.labels.in_any_case()
            if name not in _TEXTS:
                bare = column.changed(_bare_limit if name in _LIMITS else _bare_money)
                self.numbers[name] = values.read(DECIMAL, bare)[0]
        self._usage_unit, stated = None, None
        if USAGE in self.columns:
            self._usage_unit, stated = usage_units(self.columns[USAGE].header)
        self.period: Period | None = options.period or stated
        if stated and self.period:
            self.numbers[USAGE] *= _DAYS[self.period] / _DAYS[stated]
        if _TURNAROUND in self.columns:
            self.numbers[_TURNAROUND] *= self._periods_in_a_turnaround_unit()

    def _leave_out_the_unused(self) -> None:
        options, has_both = self._options, all(name in self.columns for name in COSTS)
        if not (options.replacement_policy or has_both):
            self._leave_out(
                COSTS, "as it needs both costs. Name the other in the option plan_columns"
            )
        # Costs that were given yield only to a pair, in a file that is plainly a plan.
        if options.replacement_policy and not (self.has_plan and has_both):
            self._leave_out(
                [name for name in COSTS if name not in options.plan_columns.model_fields_set],
                "as the option replacement_policy gives the costs. To use it, name it in the "
                "option plan_columns",
            )
        if not self.has_plan:
            self._leave_out(
                list(_PLAN_FIELDS),
                "as it needs a usage. Name that in the option plan_columns, or give it in "
                "the option plan",
            )
        typed = dict(options.plan or {}) | dict(options.replacement_policy or {})
        both = [
            str(column)
            for name, column in self.columns.items()
            if name in (*COSTS, *_PLAN_FIELDS)
            and typed.get(_PLAN_FIELDS.get(name, name)) is not None
        ]
        if both:
            self._table.warn(
                "typed_value_overruled",
                f"What was typed holds only for parts with an empty cell in {', '.join(both)}. To "
                "use it for all, set that column to null in the option plan_columns.",
            )

    def _leave_out(self, names: Sequence[str], why: str) -> None:
        for column in filter(None, (self.columns.pop(name, None) for name in names)):
            self._table.warn("plan_column_unused", f"The plan did not use {column}, {why}.")

    def _periods_in_a_turnaround_unit(self) -> float:
        column = self.columns[_TURNAROUND]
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

    def figures(self, rows: IntArray) -> Figures:
        """Raises `FileError` for a bad pool."""
        found = Figures(self._pool_of(rows))
        with found.planning():
            found.costs = None
            found.costs = self._costs(rows, found.notes)
        with found.planning():
            self._add_plan(found, rows)
        taken = {"pool": found.pool, "current_age": found.limits, **(found.costs or {})}
        taken |= {
            name: own in found.plan for name, own in _PLAN_FIELDS.items() if name not in _LIMITS
        }
        for name in filter(taken.get, self.columns):
            where = f"{self._where}, column {quoted(self.columns[name].name)}"
            found.origins[_PLAN_FIELDS.get(name, name)] = where
        return found

    def texts(self, name: str, rows: IntArray) -> dict[str, int]:
        """The different cells that are not empty, each with its first row."""
        if name not in self._texts:
            return {}
        labels, codes = self._texts[name]
        found, firsts = np.unique(codes[rows], return_index=True)
        return {labels[c]: int(rows[at]) for c, at in zip(found, firsts, strict=True) if labels[c]}

    def _pool_of(self, rows: IntArray) -> str | None:
        named = self.texts("pool", rows)
        for place, (label, at) in enumerate(named.items()):
            if place or len(label) > LONGEST_LABEL:
                other = f"differs from this part's {quoted(next(iter(named)))}"
                raise self._error(
                    "pool", at, f"{other if place else 'is too long'}. Give it one short label."
                )
        return next(iter(named), None)

    def _costs(self, rows: IntArray, notes: dict[str, str]) -> dict[str, float]:
        costs = {name: cost for name in COSTS if (cost := self._figure(name, rows, notes))}
        if len(costs) == 1 and not self._options.replacement_policy:
            (missing,) = (self.columns[name] for name in COSTS if name not in costs)
            raise FileError(f"It has one of its two costs. Give the other in {missing}.")
        return costs

    def _add_plan(self, found: Figures, rows: IntArray) -> None:
        plan, notes = found.plan, found.notes
        if (turnaround := self._figure(_TURNAROUND, rows, notes)) is not None:
            # Exports write 0 for a part that is scrapped, and it must overrule the option's.
            plan["turnaround_periods"] = turnaround or None
        # Each running unit may have its own.
        if (usage := self._figure(USAGE, rows, {})) is not None:
            plan |= {USAGE: usage} | ({"usage_unit": self._usage_unit} if self._usage_unit else {})
        if (price := self._figure("unit_price", rows, notes)) is not None:
            plan["unit_price"] = price
        if (stock := self._figure("stock", rows, notes)) is not None:
            plan["stock"] = round(stock)
        found.per_asset = self._figure("per_asset", rows, notes)
        if not self.columns.keys().isdisjoint(_LIMITS):
            found.limits = [each for name in _LIMITS for each in self._limits(name, rows)]
        if marks := self.texts("is_mandatory", rows):
            header = self.columns["is_mandatory"].header
            plan["is_mandatory"] = any(is_binding(mark, header) for mark in marks)

    def _limits(self, name: str, rows: IntArray) -> Iterator[Limit]:
        """A limit is never averaged: each different one is kept. 0 is none."""
        for cell, at in self.texts(name, rows).items():
            if age := self._figure(name, np.array([at]), {}):
                stated = next(iter(self.texts("limit_unit", np.array([at]))), "")
                header = "cycles" if name == "cycle_limit" else unit_in(self.columns[name].header)
                unit = split_limit(cell)[1] or header or unit_named(stated) or clean(stated)
                yield Limit(age, unit or None)

    def _figure(self, name: str, rows: IntArray, notes: dict[str, str]) -> float | None:
        if name not in self.numbers:
            return None
        column, filled = self.columns[name], rows[~np.isnan(self.numbers[name][rows])]
        values = self.numbers[name][filled]
        most = LARGEST_COUNT if name == "stock" else np.inf
        sound = (values < most) & (values > 0 if name in COSTS else values >= 0)
        if not sound.all():
            least = "above 0" if name in COSTS else "from 0"
            raise self._error(
                name, int(filled[sound.argmin()]), f"is no number {least}. Correct it."
            )
        if not len(values) or (values == values[0]).all():
            return float(values[0]) if len(values) else None
        notes.setdefault(
            "plan_values_differ",
            f"This part's rows differ in {column}, so their mean was used. If that is not what "
            "you meant, give the part one value.",
        )
        return float(values.mean())

    def _error(self, name: str, at: int, complaint: str) -> FileError:
        error = self._table.error(self.columns[name], at, complaint)
        where = "" if self._where == "the file" else f"In {self._where}: "
        return FileError(where + error.detail, error.errors[0].pointer)


def _bare_limit(cell: str) -> str:
    return split_limit(cell)[0]


def _bare_money(cell: str) -> str:
    return _CURRENCY.sub("", cell)
