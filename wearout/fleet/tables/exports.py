"""One of an operator's tables: which column serves which purpose, and its cells."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any, NamedTuple, cast

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.errors import WearoutError
from wearout.fleet.tables.headers import heads_an_export
from wearout.formatting import counted
from wearout.readers.cells import Column, shortened
from wearout.readers.dates import ORDINAL, is_date
from wearout.readers.errors import AmbiguousFileError, FileError, ask, choice
from wearout.readers.files import FileLimits, open_table
from wearout.readers.marks import is_no_value
from wearout.readers.profile import Profile
from wearout.readers.table import Table
from wearout.readers.values import Values
from wearout.schemas.base import LONGEST_LABEL, Caution
from wearout.schemas.upload import BatchUploadOptions, ExportOptions, FileReading, ReadingOptions

TITLES = {
    "file": "the log",
    "installed": "the units installed",
    "utilisation": "the utilisation",
    "parts": "the parts list",
}
OTHER_TABLES = tuple(TITLES)[1:]
_MOST_CHOICES, _FITS_WORTH_OF_ROWS, _CELLS_JUDGED, _TITLE_ROWS = 8, 10, 1000, 8


class TableFile(NamedTuple):
    filename: str | None
    content: bytes


Tables = Mapping[str, TableFile]
"""By their names in `OTHER_TABLES`."""


def profile(column: Column) -> Profile:
    if "profile" not in column.notes:
        column.notes["profile"] = Profile(column)
    return cast(Profile, column.notes["profile"])


def filled(column: Column) -> list[str]:
    """Its different cells, from the first some thousand rows."""
    return [cell for cell in islice(profile(column).kinds, _CELLS_JUDGED) if not is_no_value(cell)]


def holds_dates(column: Column) -> bool:
    """Here no age has eight digits, so 20240331 is a date under any header."""
    own = profile(column)
    return own.is_dated or own.share(lambda cell: len(cell) == 8 and is_date(cell, True)) > 0.5


def holds_numbers(column: Column) -> bool:
    return profile(column).is_numeric and not holds_dates(column)


def holds_names(column: Column) -> bool:
    return bool(profile(column).stated) and not (holds_dates(column) or holds_numbers(column))


class Names:
    """Gives each part or asset one code, however the tables spell it."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self._codes: dict[str, int] = {}

    def __contains__(self, name: str) -> bool:
        return name.casefold() in self._codes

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
    """Give the columns their `roles`, then `load` them, all inside `with export.reading()`."""

    def __init__(
        self, field: str, file: TableFile, options: BatchUploadOptions, limits: FileLimits
    ) -> None:
        self.field, self.title, self.file, self._limits = field, TITLES[field], file, limits
        self.option = "changes_file" if field == "file" else f"{field}_file"
        own = getattr(options, self.option) or ExportOptions()
        base = options if field == "file" else ReadingOptions()
        self.options = base.model_copy(
            update=own.model_dump(exclude={"columns"}, exclude_unset=True)
        )
        self._given: dict[str, str | int | None] = dict(own.columns)
        self.roles: dict[str, Column] = {}
        self.settled: set[str] = set()
        self.echo: dict[str, str] = {}
        self.usual_date_order: str | None = None
        """That of another table, for dates that could be read in two ways."""
        with self.reading():
            self.table = self._opened(limits)

    def _opened(self, limits: FileLimits) -> Table:
        """The usual search for a header looks for one of lives, so it comes last."""
        if self.field != "file" and not self.options.header_row:
            for row in range(1, _TITLE_ROWS):
                with suppress(FileError):
                    options = self.options.model_copy(update={"header_row": row})
                    table = open_table(self.file.content, options, limits)
                    if heads_an_export([column.header for column in table.columns]):
                        return table
        return open_table(self.file.content, self.options, limits)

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

    def assign(
        self,
        role_of: Callable[[Column], str | None],
        roles: Collection[str],
        named: Mapping[str, tuple[str, str | int | None]] | None = None,
    ) -> dict[str, list[Column]]:
        """First those that an option names. Returns all the columns that each role could take.

        `named` has the columns that other options give to roles, each with that option's name.
        """
        given = {role: (f"{self.option}.columns.{role}", at) for role, at in self._given.items()}
        for role, (option, wanted) in {**(named or {}), **given}.items():
            if role not in roles:
                raise FileError(
                    f"No column serves as {shortened(role)} here. Choose from {', '.join(roles)}.",
                    f"/options/{self.option}/columns",
                )
            self.settled.add(role)
            if wanted is not None:
                self.roles[role] = self.table.column(wanted, option)
        found: dict[str, list[Column]] = {}
        for column in self.free():
            if (role := role_of(column) or "") in roles and role not in self.settled:
                found.setdefault(role, []).append(column)
        self.roles |= {role: columns[0] for role, columns in found.items()}
        return found

    def free(self) -> list[Column]:
        return [column for column in self.table.columns if column not in self.roles.values()]

    def lacks(self, role: str) -> bool:
        return role not in self.roles and role not in self.settled

    def take_best(self, role: str, score: Callable[[str], Any], least: float = 0.5) -> None:
        """For a role that no header names: the column in which most different cells suit it."""
        shares = {
            c: np.mean([bool(score(cell)) for cell in filled(c)]) for c in self.free() if filled(c)
        }
        if self.lacks(role) and shares and max(shares.values()) >= least:
            self.roles[role] = max(shares, key=shares.__getitem__)

    def question(
        self, role: str, what: str, columns: Sequence[Column], none: str = ""
    ) -> FileError:
        def answer(label: str, at: int | None) -> Any:
            return choice(label, **{self.option: {"columns": {role: at}}})

        shown = columns[: _MOST_CHOICES - bool(none)]
        choices = [answer(profile(c).described(), c.index + 1) for c in shown]
        if not choices and not none:
            return FileError(f"No column holds {what}. Add one.")
        choices += [answer(none, None)] * bool(none)
        return ask(f"{self.option}.columns.{role}", f"Which column holds {what}?", choices)

    def load(self, *more: Column) -> None:
        most_rows = self._limits.records * _FITS_WORTH_OF_ROWS
        self.table.load([*self.roles.values(), *more], most_rows)
        self.values = Values(self.table, self.options)
        self.size = self.values.size

    def labels(self, role: str) -> tuple[list[str], IntArray]:
        """The different cells, and each row's index among them. With no such column, one blank."""
        if role not in self.roles:
            return [""], np.zeros(self.size, dtype=np.int64)
        labels, codes = self.roles[role].labels
        return ["" if is_no_value(label) else label for label in labels], codes

    def coded(self, role: str, names: Names) -> IntArray:
        labels, codes = self.labels(role)
        commonest_first = np.argsort(-np.bincount(codes), kind="stable")
        own = np.empty(len(labels), dtype=np.int64)
        own[commonest_first] = names.codes([labels[at] for at in commonest_first])
        return own[codes]

    def numbers(self, roles: Sequence[str]) -> dict[str, Array]:
        """NaN where a cell is empty, bad or negative, or the column is missing."""
        found = self._read(self.values.numbers, roles)
        return {
            role: np.where((each >= 0) & (each < 1e15), each, np.nan)
            for role, each in found.items()
        }

    def days(self, roles: Sequence[str]) -> dict[str, Array]:
        """As `date.toordinal` counts them; NaN likewise."""
        try:
            found = self._read(self.values.days, roles)
        except AmbiguousFileError:
            if not self.usual_date_order:
                raise
            self.values.date_order = self.usual_date_order
            found = self._read(self.values.days, roles)
        return {
            role: np.where(each > 0, np.floor(each) + ORDINAL, np.nan)
            for role, each in found.items()
        }

    def _read(self, read: Callable[..., list[Array]], roles: Sequence[str]) -> dict[str, Array]:
        present = [role for role in roles if role in self.roles]
        found = read(*(self.roles[role] for role in present)) if present else []
        return dict.fromkeys(roles, np.full(self.size, np.nan)) | dict(
            zip(present, found, strict=True)
        )

    def source(self) -> FileReading:
        table, name = self.table, self.file.filename
        if error := self.values.faults.error(np.arange(self.size)):
            count = counted(int((~self.values.faults.sound()).sum()), "row")
            table.warn(
                "rows_mended", f"In {count}, a cell was taken as empty. {error.errors[0].detail}"
            )
        where = "" if self.field == "file" else f"In {self.title}: "
        return FileReading(
            **table.about,
            filename=name and shortened(name, LONGEST_LABEL),
            header_row=table.header_row,
            columns={r: c.name for r, c in self.roles.items() if not r.startswith("month ")}
            | self.echo,
            ignored_columns=[
                column.name for column in self.free() if column.header or column.sample
            ],
            decimal=self.values.decimal,
            date_order=self.values.date_order,
            rows=self.size,
            blank_rows=table.blank_rows,
            skipped_row_count=table.skipped_count,
            skipped_rows=table.skipped,
            warnings=[
                Caution(code=each.code, message=where + each.message) for each in table.warnings
            ],
        )
