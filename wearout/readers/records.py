"""From a table's lives to the `data` of a request, whatever its layout."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from wearout.arrays import IntArray
from wearout.data import age_zero
from wearout.data.spells import NO_REMOVAL
from wearout.readers.cells import quoted, shortened
from wearout.readers.details import detail_columns
from wearout.readers.errors import ask, option_error
from wearout.readers.histories import Events
from wearout.readers.lives import FAILED, INTERVAL, SUSPENDED, Lives
from wearout.readers.roles import Cells
from wearout.readers.vocabulary import unit_named
from wearout.schemas.base import Caution
from wearout.schemas.upload import LifeRead

_LIVES_SHOWN = 10
_FIELDS = ("failures", "suspensions", "records")
_AS_RECORD, _AT_ZERO = _FIELDS.index("records"), len(_FIELDS)


class Records:
    """`data` gives the lives of any rows, which are positions among the table's records."""

    def __init__(self, cells: Cells, lives: Lives, covariates: dict[str, np.ndarray]) -> None:
        self.cells, self._table, self._covariates = cells, cells.table, covariates
        if cells.has("unit"):
            self._units = cells.labels("unit").merged(lambda c: unit_named(c) or shortened(c))
        if cells.options.population:
            lives = self._with_the_unlisted(lives, cells.options.population)
        self.lives = lives = lives if (lives.count > 0).all() else lives[lives.count > 0]
        at_zero = (lives.time == 0) & (lives.status != INTERVAL)
        if isinstance(meant := cells.options.failures_at_zero, float):
            failed = at_zero & (lives.status == FAILED)
            lives.end, at_zero = np.where(failed, meant, lives.end), at_zero & ~failed
            lives.status = np.where(failed, INTERVAL, lives.status)
        plain = (lives.count == 1) & (lives.status != INTERVAL) & (lives.entry == 0)
        self._more: dict[str, np.ndarray] = {}
        if cells.has("mode"):
            cells.check_names("mode", modes := cells.labels("mode"))
            plain &= (unfailed := lives.status == SUSPENDED)
            self._more["mode"] = np.where(unfailed, "", modes.each(str, object)[lives.row])
        self._field = np.select([at_zero, plain], [_AT_ZERO, lives.status], _AS_RECORD)
        self._details = detail_columns(cells, lives) if len(lives) else {}

    def _with_the_unlisted(self, lives: Lives, population: int) -> Lives:
        if lives.history.max(initial=-1) >= 0 or self.cells.labels("group").codes.any():
            remedy = "Give the survivors rows of their own, or a column of the number at risk."
            raise option_error("population", f"population is for the table of one part. {remedy}")
        self.cells.refuse_faults()
        if (rest := population - lives.count.sum()) < 0:
            cause = f"The table lists {-rest:,.0f} units more than the population."
            raise option_error("population", f"{cause} Correct it.")
        oldest = lives[np.nan_to_num(lives.length).argmax(0, keepdims=True)]
        return Lives.joined([lives, Lives.of(oldest.length, SUSPENDED, rest, row=oldest.row)])

    @cached_property
    def _by_row(self) -> csr_array:
        """For each row, a mark at the place of each of its lives."""
        marks = np.ones(len(self.lives)), (self.lives.row, np.arange(len(self.lives)))
        return csr_array(marks, (self.cells.size, len(self.lives)))

    def _of(self, rows: IntArray) -> IntArray:
        """The places of these rows' lives."""
        if len(rows) == self.cells.size:
            return np.arange(len(self.lives))
        return np.sort(self._by_row[rows].indices)

    def _fields(self, places: IntArray) -> dict[str, IntArray]:
        field = self._field[places]
        found = ((name, places[field == code]) for code, name in enumerate(_FIELDS))
        return {name: kept for name, kept in found if len(kept)}

    def data(self, rows: IntArray) -> dict[str, Any]:
        """With its own warnings. Raises `FileError` if any of the rows has a bad cell."""
        self.cells.refuse_faults(rows)
        notes = self.notes_on_age_zero(places := self._of(rows), asks=True)
        if not (fields := self._fields(places)):
            return {}
        data: dict[str, Any] = {
            name: self._records(kept) if name == "records" else self.lives.time[kept].tolist()
            for name, kept in fields.items()
        }
        data["unit"], chosen = self._unit_of(rows), np.concatenate(list(fields.values()))
        covariates = ((name, v[self.lives.row[chosen]]) for name, v in self._covariates.items())
        data["covariates"] = {name: values.tolist() for name, values in covariates}
        details = {name: values[chosen].tolist() for name, values in self._details.items()}
        data["details"] = {name: values for name, values in details.items() if any(values)}
        if self.lives.history[places[0]] >= 0:
            notes = Events(self.lives[places]).trend() + notes
        data["warnings"] = [note.model_dump() for note in notes]
        return {name: value for name, value in data.items() if value}

    def origins(self, rows: IntArray) -> dict[str, IntArray]:
        """For each list in `data(rows)`, the row that each of its entries came from."""
        return {name: self.lives.row[kept] for name, kept in self._fields(self._of(rows)).items()}

    def notes_on_age_zero(self, places: IntArray, asks: bool = False) -> list[Caution]:
        if not len(at_zero := places[self._field[places] == _AT_ZERO]):
            return []
        lives, meant = self.lives[at_zero], self.cells.options.failures_at_zero
        failed = lives.status == FAILED
        if asks and failed.any() and not meant:
            first = f", the first in row {self._table.row_numbers[lives.row[failed][0]]}"
            asked = age_zero.question(lives.count[failed].sum(), self.lives.time[places], first)
            raise ask(asked.option, asked.prompt, asked.choices, asked.typed)
        return age_zero.notes(lives.count[~failed].sum(), lives.count[failed].sum(), meant)

    def in_service(self, rows: IntArray) -> Lives:
        """The suspensions that are running units. A new unit is one, though it is in no fit."""
        lives = self.lives[self._of(rows)]
        return lives[(lives.status == SUSPENDED) & (lives.removal == NO_REMOVAL)]

    def first_lives(self) -> list[LifeRead]:
        places = np.flatnonzero(self.cells.sound[self.lives.row] & (self._field != _AT_ZERO))
        places = places[np.argsort(self.lives.row[places], kind="stable")[:_LIVES_SHOWN]]
        rows, numbers = self.lives.row[places].tolist(), self._table.row_numbers
        return [
            LifeRead(**{"count": 1, **record}, row=int(numbers[row]), name=self._name(row))
            for row, record in zip(rows, self._records(places), strict=True)
        ]

    def _name(self, row: int) -> str | None:
        part = self.cells.labels("cohort" if self.cells.has("cohort") else "group").at(row)
        names = part, self.cells.name(row) if self.lives.history[0] >= 0 else ""
        return shortened(" / ".join(dict.fromkeys(filter(None, names))), 80) or None

    def _records(self, places: IntArray) -> list[dict[str, Any]]:
        return self.lives[places].records(**{name: v[places] for name, v in self._more.items()})

    def _unit_of(self, rows: IntArray) -> str | None:
        if not (column := self.cells.roles.get("unit")):
            return self.cells.unit
        codes, first = self._units.codes, int(rows[0])
        if (others := rows[codes[rows] != codes[first]]).size:
            unit = f"the unit {quoted(column.cells[first])} of row {self._table.row_numbers[first]}"
            complaint = f"differs from {unit}. Give all the times of one fit in one unit."
            raise self._table.error(column, int(others[0]), complaint)
        return self.cells.options.unit or self._units.at(first) or self.cells.unit
