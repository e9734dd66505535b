"""One of an operator's tables: which column serves which purpose, and its cells."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.errors import WearoutError
from wearout.formatting import counted
from wearout.readers.arbiter import assign
from wearout.readers.cells import Column, Labels, is_stated, shortened
from wearout.readers.dates import ORDINAL
from wearout.readers.errors import MOST_CHOICES, AmbiguousFileError, FileError, ask, choice
from wearout.readers.profile import Profile
from wearout.readers.survey import DOUBT, Survey
from wearout.readers.table import FileLimits, Table
from wearout.readers.values import Values
from wearout.readers.vocabulary import unit_in
from wearout.schemas.base import LONGEST_LABEL
from wearout.schemas.upload import BatchUploadOptions, ExportOptions, FileReading, ReadingOptions

TITLES = {
    "file": "the log",
    "installed": "the units installed",
    "utilisation": "the utilisation",
    "parts": "the parts list",
}
OTHER_TABLES = tuple(TITLES)[1:]
_MOST_WEIGHED = 150
BY_CELLS = DOUBT + 1
"""The odds for a role that a column's cells show, and its header does not."""


class TableFile(NamedTuple):
    filename: str | None
    content: bytes


Tables = Mapping[str, TableFile]
"""By their names in `OTHER_TABLES`."""


class Names:
    """Gives each part or asset one code, however the tables spell it."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self._codes: dict[str, int] = {}

    def __contains__(self, name: str) -> bool:
        return name.casefold() in self._codes

    def share_in(self, column: Profile) -> float:
        """Of its different cells, those that are known here."""
        return sum(map(self.__contains__, column.kinds)) / max(len(column.kinds), 1)

    def codes(self, labels: Sequence[str]) -> IntArray:
        """-1 for an empty label. The first spelling is kept.

        Case never matters. Punctuation and leading zeros do within one table, and not across them.
        """
        own = {label.casefold() for label in labels}
        others = [key for key in self._codes if key not in own]
        alike = Counter(map(_bare, [*others, *(own - self._codes.keys())]))
        earlier = {_bare(key): self._codes[key] for key in others if alike[_bare(key)] == 2}
        for label in filter(None, labels):
            if (key := label.casefold()) not in self._codes:
                self._codes[key] = earlier.get(_bare(key), len(self.names))
                self.names += [label[:LONGEST_LABEL]] * (self._codes[key] == len(self.names))
        return np.array([self._codes.get(label.casefold(), -1) for label in labels], dtype=np.int64)


def _bare(key: str) -> str:
    return "".join(filter(str.isalnum, key)).lstrip("0") or key


class Export:
    """`begin`, `find` the columns' roles and `load` them, all inside `with export.reading()`."""

    def __init__(
        self, field: str, file: TableFile, options: BatchUploadOptions, limits: FileLimits
    ) -> None:
        self.field, self.title, self.file, self._limits = field, TITLES[field], file, limits
        self.option = "changes_file" if field == "file" else f"{field}_file"
        own = getattr(options, self.option) or ExportOptions()
        base = options if field == "file" else ReadingOptions()
        of_cells = own.model_dump(exclude={"columns"}, exclude_unset=True)
        self.options, self._columns = base.model_copy(update=of_cells), own.columns
        self._rivals: dict[str, list[Profile]] = {}
        with self.reading():
            self.table = Table(file.content, self.options, limits)
        self.survey = Survey(self.table, self.options, {})

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Makes an error, or a question, say which of the tables it is about."""
        try:
            yield
        except WearoutError as error:
            if self.field != "file":
                self._own(error)
            raise

    def _own(self, error: WearoutError) -> None:
        of_a_table = ExportOptions.model_fields
        error.detail = f"In {self.title}: {error.detail}"
        error.args = (error.detail,)
        for each in error.errors:
            first, *rest = each.pointer.split("/")[1:]
            if first == "file":
                each.pointer = "/".join(["", self.field, *rest])
            elif rest and rest[0] in of_a_table:
                each.pointer = "/".join(["/options", self.option, *rest])
        for question in error.questions if isinstance(error, AmbiguousFileError) else ():
            question.prompt = f"In {self.title}: {question.prompt}"
            if question.option in of_a_table:
                error.detail = error.detail.replace(
                    f"option {question.option}", f"option {self.option}.{question.option}"
                )
                question.option = f"{self.option}.{question.option}"
                for answer in question.choices:
                    answer.options = {self.option: answer.options}

    def begin(
        self, roles: Collection[str], named: Mapping[str, tuple[str, str | int | None]]
    ) -> None:
        """`named` has the columns that other options give to roles, each with that option."""
        if unknown := [role for role in self._columns if role not in roles]:
            raise FileError(
                f"No column serves as {shortened(unknown[0])}. Choose from {', '.join(roles)}.",
                f"/options/{self.option}/columns",
            )
        given = {role: (f"{self.option}.columns.{role}", at) for role, at in self._columns.items()}
        unused = [self.table.column(each, "ignore_columns") for each in self.options.ignore_columns]
        self.survey = Survey(self.table, self.options, {**named, **given}, unused)
        self.roles, self._known_roles = self.survey.named, roles

    def find(self, weigh: Callable[[Profile], Mapping[str | None, float]]) -> None:
        """Gives roles to the columns that are free. `weigh` has a column's odds for each."""

        def odds(column: Profile) -> dict[str, float]:
            found = weigh(column) if column.index < _MOST_WEIGHED else {}
            return {role: found[role] for role in self._known_roles if found.get(role, 0) > DOUBT}

        self._rivals |= assign(self.survey, odds)

    def free(self) -> list[Profile]:
        return [
            c for c in self.survey.columns[:_MOST_WEIGHED] if self.survey.is_free(c) and c.stated
        ]

    def lacks(self, role: str) -> bool:
        return role not in self.roles and role not in self.survey.settled

    def require(self, role: str, what: str, spare: Iterable[Profile], none: str = "") -> None:
        """Asks, unless one column has the role beyond doubt. `spare` are those that may have it,
        likeliest first, and `none` says what it means if none has."""
        columns = self._rivals.get(role, []) if role in self.roles else list(spare)
        may_go_without = none and not (columns and self.lacks(role))
        if len(columns) < 2 if role in self.roles else may_go_without:
            return
        if not columns:
            raise FileError(f"No column holds {what}. Add one.")
        answers = [(c.described(), c.index + 1) for c in columns[: MOST_CHOICES - bool(none)]]
        choices = [
            choice(label, **{self.option: {"columns": {role: at}}})
            for label, at in [*answers, (none, None)]
            if label
        ]
        raise ask(f"{self.option}.columns.{role}", f"Which column holds {what}?", choices)

    def load(self, **more: Column) -> Values:
        roles = {role: each.column for role, each in self.roles.items()} | more
        self.table.load([column.index for column in roles.values()], self._limits.fleet_rows)
        self.values = Values(self.table, self.options, roles)
        return self.values

    def labels(self, role: str) -> Labels:
        return self.values.labels(role).merged(lambda cell: cell if is_stated(cell) else "")

    def coded(self, role: str, names: Names) -> IntArray:
        labels, codes = self.labels(role)
        commonest_first = np.argsort(-np.bincount(codes), kind="stable")
        own = np.empty(len(labels), dtype=np.int64)
        own[commonest_first] = names.codes([labels[at] for at in commonest_first])
        return own[codes]

    def numbers(self, roles: Sequence[str]) -> dict[str, Array]:
        """NaN where a cell is empty, bad or negative, or the column is missing."""
        for role in (role for role in roles if role in self.roles):
            profile, usual = self.roles[role], "cycles" if "cycles" in role else "h"
            # The header decides the clock, so the cells may only repeat its unit.
            if profile.writes_its_unit and profile.unit == (unit_in(profile.header) or usual):
                self.values.roles[role] = self.values.roles[role].changed(profile.without_unit)
        found = self._read(self.values.numbers, roles).items()
        return {role: np.where((each >= 0) & (each < 1e15), each, np.nan) for role, each in found}

    def days(self, roles: Sequence[str], usual_order: str | None = None) -> dict[str, Array]:
        """As `date.toordinal` counts them. `usual_order` is for dates that have two readings."""
        try:
            found = self._read(self.values.days, roles).items()
        except AmbiguousFileError:
            if not usual_order:
                raise
            self.values.ways["date_order"] = usual_order
            return self.days(roles)
        return {role: np.where(day > 0, np.floor(day) + ORDINAL, np.nan) for role, day in found}

    def _read(self, read: Callable[..., list[Array]], roles: Sequence[str]) -> dict[str, Array]:
        columns = {role: self.values.roles[role] for role in roles if role in self.roles}
        found = dict(zip(columns, read(*columns.values()), strict=True))
        return {role: found.get(role, np.full(self.values.size, np.nan)) for role in roles}

    def source(self) -> FileReading:
        if len(bad := np.flatnonzero(~self.values.sound)):
            first = self.values.describe(bad[0]).detail
            message = f"In {counted(len(bad), 'row')}, a cell was taken as empty. {first}"
            self.table.warn("rows_mended", message)
        source = self.values.echo(self.file.filename)
        for warning in source.warnings if self.field != "file" else ():
            warning.message = f"In {self.title}: {warning.message}"
        return source
