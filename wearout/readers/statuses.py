"""What became of each unit."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, get_args

import numpy as np

from wearout.arrays import BoolArray, IntArray
from wearout.readers.assignment import name_of
from wearout.readers.cells import Column, clean, quoted, shortened
from wearout.readers.contents import event_in
from wearout.readers.errors import AmbiguousFileError, FileError, ask, choice, option_pointer
from wearout.readers.table import Table
from wearout.readers.topics import event_named
from wearout.readers.vocabulary import status_key, status_named
from wearout.schemas.base import LONGEST_LABEL
from wearout.schemas.upload import Question, RowStatus, StatusMeaning

STATUSES: tuple[RowStatus, ...] = get_args(RowStatus)
FAILED, SUSPENDED, INTERVAL, LEFT_CENSORED = range(len(STATUSES))
_MOST_QUESTIONS = 25
_MOST_VALUES = 1000
_NO_MODE = ("", "-", "0", "none", "n a", "na")
_NO_FAILURE = re.compile(
    r"\b(nff|no (fault|defect|trouble)|upgrade|modification|convenience|robbery|cannibali[sz]\w*)\b"
)
_FAILURES = {"failed", "interval", "left_censored"}

_LABELS: dict[StatusMeaning, str] = {
    "failed": "failed",
    "suspended": "suspended",
    "interval": "within its interval",
    "left_censored": "before that age: left-censored",
}
_EVENT_LABELS: dict[StatusMeaning, str] = {
    "failed": "failed, and was renewed",
    "planned": "suspended: planned work renewed it",
    "reading": "nothing was renewed, as at an inspection",
    "installed": "a life began",
    "ended": "its record ends here",
}


class Statuses(NamedTuple):
    codes: IntArray
    meanings: dict[str, StatusMeaning]


def as_status(meaning: StatusMeaning) -> RowStatus:
    """In a table of lives, whatever is no failure is a suspension."""
    return meaning if meaning in STATUSES else "suspended"


def read_statuses(
    table: Table, column: Column, given: Mapping[str, StatusMeaning], sound: BoolArray, ranged: bool
) -> Statuses:
    """The codes are places in `STATUSES`. Rows can be intervals only if they are `ranged`."""

    def named(key: str) -> StatusMeaning | None:
        # "Installed" may be a running unit or a stray row, and an inspection may find a failure.
        event = event_named(key)
        vague = event == "installed" or (event == "reading" and key.startswith(("insp", "read")))
        return status_named(key, column.header) or (None if vague else event)

    labels = {name: label for name, label in _LABELS.items() if ranged or name != "interval"}
    meanings, codes, found = _read(table, column, given, sound, named, labels)
    numbers = [STATUSES.index(as_status(meaning)) for meaning in meanings]
    return Statuses(np.array(numbers)[codes], found)


def says_running(column: Column, meanings: Mapping[str, StatusMeaning]) -> BoolArray:
    """The rows whose status is that of a unit in service, by the plainest words in the column."""
    keys, codes = column.categories(status_key)
    unfailed = {
        status_key(text)
        for text, meaning in meanings.items()
        if meaning in ("suspended", "reading", "installed")
    }
    unfailed -= {key for key in unfailed if event_named(key) in ("planned", "ended")}
    # Beside "running", a word such as "removed" or "no fault found" is some other suspension.
    plain = {key for key in unfailed if status_named(key) or event_named(key)}
    running = plain if any(event_named(key) for key in plain) else unfailed
    return np.array([status_key(shortened(key)) in running or key in running for key in keys])[
        codes
    ]


def read_events(
    table: Table,
    column: Column,
    given: Mapping[str, StatusMeaning],
    sound: BoolArray,
    kinds: Sequence[str],
) -> Statuses:
    """Of a log. The codes are places in `kinds`."""

    def named(key: str) -> StatusMeaning | None:
        found = event_named(key) or status_named(key, column.header)
        return found if found in kinds else None

    meanings, codes, found = _read(table, column, given, sound, named, _EVENT_LABELS)
    if wrong := set(meanings) - set(kinds):
        raise FileError(
            f"An event in a log cannot be {wrong.pop()}. Choose from {', '.join(kinds)}.",
            option_pointer("status_values"),
        )
    return Statuses(np.array([kinds.index(meaning) for meaning in meanings])[codes], found)


def _read(
    table: Table,
    column: Column,
    given: Mapping[str, StatusMeaning],
    sound: BoolArray,
    named: Callable[[str], StatusMeaning | None],
    labels: Mapping[StatusMeaning, str],
) -> tuple[list[StatusMeaning], IntArray, dict[str, StatusMeaning]]:
    """Only `sound` records raise a question: a footnote's fault is not its missing status."""
    keys, codes = column.categories(status_key, _MOST_VALUES)
    stated: dict[str, StatusMeaning] = {}
    for text, status in given.items():
        if stated.setdefault(status_key(text), status) != status:
            raise FileError(
                f"status_values gives {quoted(text)} two meanings. Keep one of them.",
                option_pointer("status_values"),
            )
    meanings = [stated.get(key) or named(key) for key in keys]
    # Beside no word for a failure, C may be "corrective" or "complete".
    if "c" in keys and "c" not in stated and len(keys) > 1 and not {*meanings} & _FAILURES:
        meanings[keys.index("c")] = None
    # Past the limit, the codes are cut short.
    asked = (sound[: len(codes)] | (len(keys) > _MOST_VALUES)).nonzero()[0]
    used, places = np.unique(codes[asked], return_index=True)
    firsts = dict(zip(asked[places].tolist(), (meanings[code] for code in used), strict=True))
    if unknown := [at for at, meaning in firsts.items() if meaning is None]:
        raise _unknown_error(table, column, unknown, labels)
    if len(codes) < len(sound):
        raise FileError(f"There are over {_MOST_VALUES:,} statuses in {column}. Use F and S.")
    found = {shortened(column.cell(at)): meaning for at, meaning in firsts.items() if meaning}
    return [meaning or "failed" for meaning in meanings], codes, found


def _unknown_error(
    table: Table, column: Column, firsts: Sequence[int], labels: Mapping[StatusMeaning, str]
) -> FileError:
    cells = [shortened(column.cell(at), LONGEST_LABEL) for at in firsts[: _MOST_QUESTIONS + 1]]
    places = [table.place(column, at) for at in firsts[: _MOST_QUESTIONS + 1]]
    remedy = "Set the option status_values to what each value means, and send the file again."
    if len(cells) > _MOST_QUESTIONS:
        return FileError(
            f"{places[0]}: {quoted(cells[0])} is no status, nor are many other values there. If "
            f"the column is not the status, set the option columns.status. Otherwise: {remedy}",
            table.pointer(column, firsts[0]),
        )
    if set(map(status_key, cells)) == {"0", "1"}:
        prompt = (
            f"The status in {column} is 0 or 1, which programs use in opposite ways. Which one is "
            "a failure?"
        )
        choices = [
            choice(f"{f} is failed, {s} is suspended", status_values={f: "failed", s: "suspended"})
            for f, s in ("10", "01")
        ]
        if "reading" in labels:
            choices += [
                choice(
                    f"{f} is a failure, and {s} only a reading",
                    status_values={f: "failed", s: "reading"},
                )
                for f, s in ("10", "01")
            ]
        return ask("status_values", prompt, choices)
    questions = [
        Question(
            option="status_values",
            prompt=f"{place}: what does {quoted(cell) if cell else 'an empty cell'} mean?",
            choices=[choice(label, status_values={cell: name}) for name, label in labels.items()],
        )
        for place, cell in zip(places, cells, strict=True)
    ]
    return AmbiguousFileError(f"{' '.join(q.prompt for q in questions)} {remedy}", questions)


def refuse_modes_as_statuses(table: Table, column: Column) -> None:
    """With no status column, a row with no failure mode may well be a suspension."""
    labels, codes = column.categories(clean, _MOST_VALUES)
    lacking = [
        status_key(label) in _NO_MODE
        or event_in(label) in ("suspended", "planned", "reading")
        or bool(_NO_FAILURE.search(status_key(label)))
        for label in labels
    ]
    if not any(lacking) or labels == [""]:
        return
    at = int((codes == lacking.index(True)).argmax())
    values = {
        label: "suspended" if lacks else "failed"
        for label, lacks in zip(labels, lacking, strict=True)
    }
    as_column = {"status": name_of(column, table.columns)}
    raise ask(
        "columns.status",
        f"{table.place(column, at)} names no failure mode, and the table has no status. What are "
        "such rows?",
        [
            choice("suspensions", columns=as_column, status_values=values),
            choice("failures of unknown mode", columns={"status": None}),
        ],
    )
