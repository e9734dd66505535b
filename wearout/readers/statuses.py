"""What became of each unit."""

import re
from collections.abc import Mapping

import numpy as np

from wearout.arrays import BoolArray, IntArray
from wearout.data.spells import REMOVALS
from wearout.readers.cells import is_stated, quoted, shortened
from wearout.readers.errors import AmbiguousFileError, FileError, ask, choice, option_error
from wearout.readers.lives import FAILED, STATUSES, SUSPENDED
from wearout.readers.roles import Cells
from wearout.readers.vocabulary import event_named, removal_named, status_key, status_named, words
from wearout.schemas.base import LONGEST_LABEL
from wearout.schemas.upload import Choice, Question, StatusMeaning

# Events of one moment are taken in this order, so that a failure ends the life that it belongs to.
EVENTS = ("failed", "planned", "suspended", "reading", "ended", "installed")
_MOST_QUESTIONS, _MOST_VALUES = 25, 1000
_PLACES = {str(status): place for place, status in enumerate(STATUSES)}
_OVERHAUL = re.compile("overhaul|uberhol|revision|rebuil|renew|replac")
_SAYS_YES = dict.fromkeys(("1", "true", "y", "yes", "x"), 1.0) | {"2": 1.5, "": -1.0, "0": -1.0}
_PAIRS = {"suspended": "{} is failed, {} is suspended", "failed": "{} is failed, {} too"}
_PAIRS["reading"] = "{} is failed, {} only a reading"
_LABELS = {
    "failed": "failed",
    "suspended": "suspended",
    "interval": "within its interval",
    "left_censored": "before that age: left-censored",
}
_EVENT_LABELS = {
    "failed": "failed, and was renewed",
    "planned": "suspended: planned work renewed it",
    "reading": "nothing was renewed, as at an inspection",
    "installed": "a life began",
    "ended": "its record ends here",
}


def stated_statuses(cells: Cells) -> IntArray | None:
    """Places in `STATUSES`, where a column gives them. Whatever is no failure is a suspension."""
    if cells.has("status"):
        ranged = "time_end" in cells.values
        labels = {name: label for name, label in _LABELS.items() if ranged or name != "interval"}
        meanings, codes = _read(cells, labels)
        return np.array([_PLACES.get(meaning, SUSPENDED) for meaning in meanings])[codes]
    if cells.options.status_values:
        cause = "status_values is given, but no column was taken for the status."
        raise option_error("columns.status", f"{cause} Name it in the option columns.status.")
    if cells.has("failed_if_filled"):
        return np.where(cells.labels("failed_if_filled").each(is_stated), FAILED, SUSPENDED)
    return None


def read_events(cells: Cells) -> IntArray:
    """Of a log: places in `EVENTS`. With no status, every row is a failure."""
    if not cells.has("status"):
        return np.zeros(cells.size, dtype=np.int64)
    meanings, codes = _read(cells, _EVENT_LABELS)
    if wrong := set(meanings) - set(EVENTS):
        cause = f"An event in a log cannot be {wrong.pop()}."
        raise option_error("status_values", f"{cause} Choose from {', '.join(EVENTS)}.")
    planned = [text for text, meaning in cells.meanings.items() if meaning == "planned"]
    overhauls = [text for text in planned if _OVERHAUL.search(words(text))]
    known = {*map(status_key, (*overhauls, *cells.options.status_values))}
    lesser = [text for text in planned if status_key(text) not in known]
    is_open = cells.as_histories and not getattr(cells.options, "planned_events", None)
    if is_open and lesser and overhauls:
        ways = {"reading": "no: only an overhaul does", "planned": "yes"}
        choices = [choice(ways[way], status_values=dict.fromkeys(lesser, way)) for way in ways]
        prompt = f"Beside overhauls, does {', '.join(map(quoted, lesser))} make a system as new?"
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


def found_at_inspections(cells: Cells, in_doubt: bool, *others: Choice) -> bool:
    """Whether a failure came at any time since its unit was last seen running."""
    if in_doubt and cells.options.failure_ages is None:
        since = choice("at some time since then: an inspection found them", failure_ages="interval")
        exact = choice("at exactly the time that is given", failure_ages="exact")
        prompt = "The units that failed had been seen running before. When did they fail?"
        raise ask("failure_ages", prompt, [since, exact, *others])
    return cells.options.failure_ages == "interval"


def _read(cells: Cells, labels: Mapping[str, str]) -> tuple[list[StatusMeaning], IntArray]:
    """The meaning of each different status, and each row's place among them."""
    column, stated = cells.roles["status"], dict[str, StatusMeaning]()
    if len(column.labels.names) > _MOST_VALUES:
        remedy = "Use F and S, or name another column in the option columns.status."
        raise FileError(f"There are over {_MOST_VALUES:,} statuses in {column}. {remedy}")
    for text, status in cells.options.status_values.items():
        if stated.setdefault(status_key(text), status) != status:
            cause = f"status_values gives {quoted(text)} two meanings."
            raise option_error("status_values", f"{cause} Keep one of them.")
    keys, codes = column.labels.merged(status_key)
    rest = cells.options.other_statuses
    means = {key: stated.get(key) or _named(cells, key, keys) or rest for key in keys}
    # Beside no word for a failure, C may be "corrective" or "complete".
    has_failures = {*means.values()} & {"failed", "interval", "left_censored"}
    if "c" in keys and "c" not in stated and len(keys) > 1 and not has_failures:
        means["c"] = None
    # A "repair" for nearly every "failure" may only be the end of its stop.
    rows = dict(zip(keys, np.bincount(codes), strict=True)) if cells.is_log else {}
    if 1 < 0.8 * rows.get("failure", 0) <= rows.get("repair", 0) <= rows["failure"]:
        means["repair"] = stated.get("repair")
    # Beside words for both outcomes, a few empty cells are only missing.
    if "" in keys and not means[""] and len({*means.values()} - {None}) > 1:
        blank = codes == keys.index("")
        cells.fault(blank & (blank.mean() <= 0.1), "status", "is no status. Give one.")
    # Only sound records raise a question: a footnote's fault is not its missing status.
    sound, firsts = cells.sound.nonzero()[0][::-1], np.full(len(keys), -1)
    firsts[codes[sound]] = sound
    used = {at: means[keys[codes[at]]] for at in sorted(firsts[firsts >= 0].tolist())}
    if not all(used.values()):
        raise _unknown_error(cells, used, codes, labels)
    cells.meanings = {shortened(column.labels.at(at)): m for at, m in used.items() if m}
    return [meaning or "failed" for meaning in means.values()], codes


def _named(cells: Cells, key: str, keys: list[str]) -> StatusMeaning | None:
    event, status = event_named(key), status_named(key, cells.roles["status"].header, keys)
    if cells.is_log:
        return event or (status if status in EVENTS else None)
    # "Installed" may be a running unit or a stray row, and an inspection may find a failure.
    is_vague = event == "installed" or (event == "reading" and key.startswith(("insp", "read")))
    return status or (None if is_vague else event)


def _unknown_error(
    cells: Cells, used: Mapping[int, str | None], codes: IntArray, labels: Mapping[str, str]
) -> FileError:
    """`used` has the first row of each status, with its meaning."""
    column, known = cells.roles["status"], {*used.values()} - {None}
    texts = {at: column.labels.at(at)[:LONGEST_LABEL] for at in used if not used[at]}
    if len(texts) > _MOST_QUESTIONS:
        prompt = f"Many values in {column} are no known status. What do they all mean?"
        choices = [choice(label, other_statuses=name) for name, label in labels.items()]
        none = choice("the column is no status", columns={"status": None})
        return ask("status_values", prompt, [*choices, none])
    likeliest = max(texts, key=lambda at: _as_failure(cells, texts[at], codes == codes[at]))
    if len(texts) == 2 and not known:
        first, second = texts.pop(likeliest), *texts.values()
        both, ways = (first, second), ["suspended", "reading"] if cells.is_log else ["suspended"]
        meant = [(*pair, way) for way in ways for pair in (both, both[::-1])] + [(*both, "failed")]
        choices = [
            choice(_PAIRS[way].format(_shown(f), _shown(s)), status_values={f: "failed", s: way})
            for f, s, way in meant
        ]
        prompt = f"The status in {column} is {' or '.join(map(_shown, sorted(both)))}."
        return ask("status_values", f"{prompt} Which is a failure?", choices)
    questions, (failed, unfailed, *others) = [], labels
    for at, text in texts.items():
        # Where some cells are empty, the others mostly say what went wrong.
        is_likely = bool(text) if "" in texts.values() and not known else at == likeliest
        is_failure = is_likely and failed not in known and not removal_named(status_key(text))
        order = (failed, unfailed, *others) if is_failure else (unfailed, failed, *others)
        choices = [choice(labels[name], status_values={text: name}) for name in order]
        subject = quoted(text) if text else "an empty cell"
        prompt = f"{cells.table.place(column, at)}: what does {subject} mean?"
        questions.append(Question(option="status_values", prompt=prompt, choices=choices))
    remedy = "Set the option status_values to what each value means, and send the file again."
    return AmbiguousFileError(f"{' '.join(q.prompt for q in questions)} {remedy}", questions)


def _shown(text: str) -> str:
    return status_key(text) if text[:1].isdigit() else text or "an empty cell"


def _as_failure(cells: Cells, text: str, rows: BoolArray) -> float:
    """Only to order the choices. Programs use 0 and 1 in opposite ways, but 1 mostly says yes."""
    key, ages, profile = status_key(text), cells.get("time"), cells.profiles["status"]
    says = _SAYS_YES.get(key, 0.0)
    says *= -1 if profile.about("suspensions") or profile.name.startswith("cens") else 1
    # Survivors tie at the end of a test, and come many to a row.
    oldest = ages == np.fmax.reduce(ages)
    says -= 3 * bool(oldest.sum() > 1 and rows[oldest].all()) + bool(removal_named(key))
    return says - np.log(cells.get("count", 1.0)[rows].mean() + 1) + 0.1 * rows.mean()
