"""What became of each unit."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from wearout.arrays import IntArray
from wearout.data.spells import REMOVALS
from wearout.readers.cells import quoted, shortened, without_no_values
from wearout.readers.errors import AmbiguousFileError, FileError, ask, choice, option_pointer
from wearout.readers.lives import FAILED, STATUSES, SUSPENDED
from wearout.readers.roles import Cells
from wearout.readers.vocabulary import (
    event_named,
    is_overhaul,
    removal_named,
    status_key,
    status_named,
    words,
)
from wearout.schemas.base import LONGEST_LABEL
from wearout.schemas.upload import Choice, Question, ReadingOptions, StatusMeaning

# Events of one moment are taken in this order, so that a failure ends the life that it belongs to.
EVENTS = ("failed", "planned", "suspended", "reading", "ended", "installed")
_MOST_QUESTIONS, _MOST_VALUES = 25, 1000
_FAILURES = {"failed", "interval", "left_censored"}
_SAYS_YES = dict.fromkeys(("1", "true", "y", "yes", "x"), 1.0) | {"2": 1.5, "": -1.0, "0": -1.0}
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


def stated_statuses(cells: Cells) -> IntArray | None:
    """Places in `STATUSES`, where a column gives them. Whatever is no failure is a suspension."""

    def named(key: str) -> StatusMeaning | None:
        # "Installed" may be a running unit or a stray row, and an inspection may find a failure.
        event = event_named(key)
        vague = event == "installed" or (event == "reading" and key.startswith(("insp", "read")))
        return status_named(key, cells.roles["status"].header, keys) or (None if vague else event)

    if cells.has("status"):
        keys = {*map(status_key, cells.labels("status").names[:_MOST_VALUES])}
        ranged = "time_end" in cells.values
        labels = {name: label for name, label in _LABELS.items() if ranged or name != "interval"}
        meanings, codes = _read(cells, named, labels)
        places = [STATUSES.index(each) if each in STATUSES else SUSPENDED for each in meanings]
        return np.array(places)[codes]
    if cells.options.status_values:
        raise FileError(
            "status_values is given, but no column was taken for the status. Name it in the "
            "option columns.status.",
            option_pointer("columns.status"),
        )
    if cells.has("failed_if_filled"):
        is_filled = cells.labels("failed_if_filled").each(without_no_values, bool)
        return np.where(is_filled, FAILED, SUSPENDED)
    return None


def read_events(cells: Cells) -> IntArray:
    """Of a log: places in `EVENTS`. With no status, every row is a failure."""

    def named(key: str) -> StatusMeaning | None:
        found = event_named(key) or status_named(key, cells.roles["status"].header)
        return found if found in EVENTS else None

    if not cells.has("status"):
        return np.zeros(cells.size, dtype=np.int64)
    meanings, codes = _read(cells, named, _EVENT_LABELS)
    if wrong := set(meanings) - set(EVENTS):
        raise FileError(
            f"An event in a log cannot be {wrong.pop()}. Choose from {', '.join(EVENTS)}.",
            option_pointer("status_values"),
        )
    planned = [text for text, meaning in cells.meanings.items() if meaning == "planned"]
    given = {*map(status_key, cells.options.status_values)}
    lesser = [text for text in planned if not is_overhaul(text) and status_key(text) not in given]
    is_open = cells.as_histories and not getattr(cells.options, "planned_events", None)
    if is_open and lesser and any(map(is_overhaul, planned)):
        ways = {"reading": "no: only an overhaul does", "planned": "yes"}
        choices = [
            choice(label, status_values=dict.fromkeys(lesser, way)) for way, label in ways.items()
        ]
        prompt = (
            f"Beside the overhauls, does {', '.join(map(quoted, lesser))} make a system as new?"
        )
        raise ask("status_values", prompt, choices)
    return np.array([EVENTS.index(meaning) for meaning in meanings])[codes]


def removals(cells: Cells, always: bool = False) -> IntArray:
    """Why each row's unit came off, if it had not failed and is not in service; or `always`."""
    said = {status_key(text): meaning for text, meaning in cells.meanings.items()}
    # Beside "running", a word that is not known is some other suspension.
    is_told = any(event_named(key) == "reading" for key in said)

    def why(key: str) -> int:
        unknown = is_told and not (status_named(key) or event_named(key))
        came_off = always or unknown or said.get(key) == "planned"
        return REMOVALS.index(removal_named(key) or ("scheduled" if came_off else None))

    return cells.labels("status").each(lambda cell: why(status_key(cell)))


def found_at_inspections(options: ReadingOptions, in_doubt: bool, *others: Choice) -> bool:
    """Whether a failure came at any time since its unit was last seen running."""
    if in_doubt and options.failure_ages is None:
        choices = [
            choice("at some time since then: an inspection found them", failure_ages="interval"),
            choice("at exactly the time that is given", failure_ages="exact"),
        ]
        prompt = "The units that failed had been seen running before. When did they fail?"
        raise ask("failure_ages", prompt, [*choices, *others])
    return options.failure_ages == "interval"


def _read(
    cells: Cells, named: Callable[[str], StatusMeaning | None], labels: Mapping[StatusMeaning, str]
) -> tuple[list[StatusMeaning], IntArray]:
    """Only sound records raise a question: a footnote's fault is not its missing status."""
    column, rest = cells.roles["status"], cells.options.other_statuses
    if len(column.labels.names) > _MOST_VALUES:
        raise FileError(
            f"There are over {_MOST_VALUES:,} statuses in {column}. Use F and S, or name another "
            "column in the option columns.status."
        )
    keys, codes = column.labels.merged(status_key)
    stated: dict[str, StatusMeaning] = {}
    for text, status in cells.options.status_values.items():
        if stated.setdefault(status_key(text), status) != status:
            raise FileError(
                f"status_values gives {quoted(text)} two meanings. Keep one of them.",
                option_pointer("status_values"),
            )
    meanings = [stated.get(key) or named(key) or rest for key in keys]
    # Beside no word for a failure, C may be "corrective" or "complete".
    if "c" in keys and "c" not in stated and len(keys) > 1 and not {*meanings} & _FAILURES:
        meanings[keys.index("c")] = None
    # Beside words for both outcomes, a few empty cells are only missing.
    if "" in keys and not meanings[keys.index("")] and len({*meanings} - {None}) > 1:
        blank = codes == keys.index("")
        cells.fault(blank & (blank.mean() <= 0.1), "status", "is no status. Give one.")
    asked = cells.faults.sound().nonzero()[0]
    firsts = np.full(len(keys), -1)
    firsts[codes[asked[::-1]]] = asked[::-1]
    used = sorted(
        (int(at), meaning) for at, meaning in zip(firsts, meanings, strict=True) if at >= 0
    )
    if unknown := [at for at, meaning in used if meaning is None]:
        raise _unknown_error(cells, unknown, codes, labels, {meaning for _, meaning in used})
    cells.meanings = {shortened(column.labels.at(at)): meaning for at, meaning in used if meaning}
    return [meaning or "failed" for meaning in meanings], codes


def _unknown_error(
    cells: Cells,
    firsts: Sequence[int],
    codes: IntArray,
    labels: Mapping[StatusMeaning, str],
    known: set[StatusMeaning | None],
) -> FileError:
    column, unfailed = cells.roles["status"], list(labels)[1]
    texts = {at: column.labels.at(at)[:LONGEST_LABEL] for at in firsts[: _MOST_QUESTIONS + 1]}
    if len(firsts) > _MOST_QUESTIONS:
        prompt = f"Many values in {column} are no known status. What do they all mean?"
        choices = [choice(label, other_statuses=name) for name, label in labels.items()]
        none = choice("the column is no status", columns={"status": None})
        return ask("status_values", prompt, [*choices, none])
    likeliest = max(firsts, key=lambda at: _as_failure(cells, texts[at], codes == codes[at]))
    if len(firsts) == 2 and known == {None}:
        pair = sorted(texts.values(), key=lambda text: text != texts[likeliest])
        ways = {"suspended": "is suspended", "reading": "only a reading", "failed": "too"}
        choices = [
            choice(
                f"{_shown(f)} is failed, {_shown(s)} {ways[way]}",
                status_values={f: "failed", s: way},
            )
            for way in ways
            for f, s in (pair, pair[::-1])[: 1 + (way != "failed")]
            if way != "reading" or way in labels
        ]
        both = " or ".join(map(_shown, sorted(pair)))
        return ask(
            "status_values", f"The status in {column} is {both}. Which is a failure?", choices
        )
    questions = []
    for at, text in texts.items():
        # Where some cells are empty, the others mostly say what went wrong.
        is_likely = bool(text) if "" in texts.values() and known == {None} else at == likeliest
        is_failure = is_likely and "failed" not in known and not removal_named(words(text))
        order = sorted(labels, key=lambda name: name != ("failed" if is_failure else unfailed))
        choices = [choice(labels[name], status_values={text: name}) for name in order]
        subject = quoted(text) if text else "an empty cell"
        prompt = f"{cells.table.place(column, at)}: what does {subject} mean?"
        questions.append(Question(option="status_values", prompt=prompt, choices=choices))
    remedy = "Set the option status_values to what each value means, and send the file again."
    return AmbiguousFileError(f"{' '.join(q.prompt for q in questions)} {remedy}", questions)


def _shown(text: str) -> str:
    return status_key(text) if text[:1].isdigit() else text or "an empty cell"


def _as_failure(cells: Cells, text: str, rows: np.ndarray) -> float:
    """Only to order the choices. Programs use 0 and 1 in opposite ways, but 1 mostly says yes."""
    key, ages = status_key(text), cells.get("time")
    says = _SAYS_YES.get(key, 0.0)
    profile = cells.profiles["status"]
    says *= -1 if profile.about("suspensions") or profile.name.startswith("cens") else 1
    # Survivors tie at the end of a test, and come many to a row.
    oldest = ages == np.fmax.reduce(ages)
    says -= 3 * bool(oldest.sum() > 1 and rows[oldest].all()) + bool(removal_named(key))
    return says - np.log(cells.get("count", 1.0)[rows].mean() + 1) + 0.1 * rows.mean()
