"""The third phase: of all the readings that the layouts propose, one is taken or some are offered.

Readings that give the same lives are one. The best is taken if no other comes within `DOUBT` of
it. Otherwise the likeliest become the choices of a question, each with what it would give.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from wearout.readers.errors import (
    MOST_CHOICES,
    AmbiguousFileError,
    FileError,
    ask,
    option_pointer,
)
from wearout.readers.layouts import all_layouts, name_of
from wearout.readers.lives import Lives
from wearout.readers.profile import Profile
from wearout.readers.roles import Cells
from wearout.readers.survey import (
    AGE_ROLES,
    DOUBT,
    LABEL_ROLES,
    NEVER,
    Reading,
    Survey,
    best,
    combine,
)
from wearout.schemas.defaults import with_defaults
from wearout.schemas.upload import Choice, Columns, ReadingOptions

# How far behind the best a reading is still warned of, or offered beside those in doubt.
_WARNED, _OFFERED = 6.0, 6.0
_MOST_TRIALS, _MOST_ANSWERS = 30, 6
_OF_CELLS = ReadingOptions.model_fields.keys() - {"columns"}
_OF_AGES = AGE_ROLES | {"time_end", "entry"}
_PROMPTS = {
    "status": "Which column says whether a unit failed?",
    "count": "Which column holds the number of units in each row?",
    "failure_count": "Which columns count the units that failed, and those that did not?",
    "asset": "Which rows are of one asset?",
}


class Trial(NamedTuple):
    """A reading, tried on the rows that the table is judged by."""

    reading: Reading
    lives: bytes | None
    """A digest of them. None if the cells contradict the reading."""
    gives: str | None


def arbitrate(table: Survey) -> Reading:
    """Raises `AmbiguousFileError` if several readings are left, and `FileError` if none is."""
    readings = best(_proposals(table), 200)
    if not readings:
        raise _no_reading_error(table)
    first = readings[0]
    if first.refusal:
        raise FileError(first.refusal)
    readings = [one for one in readings if not one.refusal]
    if first.is_guess or any(one.score > first.score - DOUBT for one in readings[1:]):
        trials = list(_distinct_trials(table, readings))
        first = trials[0].reading
        rivals = [one for one in trials if one.reading.score > first.score - DOUBT]
        if len(rivals) > 1 or first.is_guess:
            raise _question(table, trials, readings, len(rivals) > MOST_CHOICES)
    for one in (one for one in readings if one.score > first.score - _WARNED):
        for code in one.doubts.keys() - first.doubts.keys():
            table.table.assume(code, one.doubts[code])
    return first


def assign(
    table: Survey, weigh: Callable[[Profile], Mapping[str, float]]
) -> dict[str, list[Profile]]:
    """For a table whose roles count one by one. `weigh` gives a column's odds for some of them.

    The best reading's columns join `table.named`. Returns each with its rivals, likeliest first.
    """
    odds = {column: weigh(column) for column in table.columns if table.is_free(column)}

    def claims(role: str) -> list[Reading]:
        return table.claims(role, lambda column: odds[column].get(role, NEVER), "", list(odds))

    roles = {role for each in odds.values() for role in each} - table.named.keys()
    slots = {role: claims(role) for role in sorted(roles)}
    taken = combine(*map(table.optional, slots.values()))[0].roles
    table.named |= taken

    def rivals(role: str) -> Iterator[Profile]:
        close = (one for one in slots[role] if one.score > odds[taken[role]][role] - DOUBT)
        return filter(table.is_free, (one.roles[role] for one in close))

    return {role: [column, *rivals(role)] for role, column in taken.items()}


def _proposals(table: Survey) -> Iterator[Reading]:
    """Those that do as the options say."""
    options, needed = table.options, table.named.keys() - LABEL_ROLES
    layouts = [each for each in all_layouts() if options.layout in (None, name_of(each))]
    if not layouts:
        known = ", ".join(map(name_of, all_layouts()))
        raise FileError(f"The layout is unknown. Choose from {known}.", option_pointer("layout"))
    for layout in layouts:
        if table.as_histories and not getattr(layout, "HAS_HISTORIES", False):
            continue
        for one in layout.propose(table):
            given = (getattr(options, name) in (None, {}, v) for name, v in one.options.items())
            if needed <= one.roles.keys() and all(given):
                yield replace(one, layout=layout)


def _distinct_trials(table: Survey, readings: Sequence[Reading]) -> Iterator[Trial]:
    """Best first. One that the cells contradict stays only if it is well ahead of the sound."""
    seen: set[bytes] = set()
    contradicted: list[Trial] = []
    lowest = -np.inf
    for reading in readings[:_MOST_TRIALS]:
        if reading.score < lowest or len(seen) > MOST_CHOICES + 4 * (reading.score > lowest + 3):
            return
        trial = try_out(table, reading)
        if trial.lives is None:
            contradicted.append(trial)
        elif trial.lives not in seen:
            if not seen:
                ahead = [one for one in contradicted[:1] if one.reading.score > reading.score]
                yield from ahead
                lowest = reading.score - _OFFERED
            seen.add(trial.lives)
            yield trial
    if not seen:
        yield contradicted[0]


def try_out(table: Survey, reading: Reading, answer: Mapping[str, Any] | None = None) -> Trial:
    """Any question on the way gets its likeliest answer."""
    given = with_defaults(reading.options, answer or {})
    for _ in range(_MOST_ANSWERS):
        try:
            table.head.warnings = []
            cells = Cells(table, reading, given, table.head)
            lives: Lives = reading.layout.lives(cells)
        except AmbiguousFileError as error:
            firsts = (each.choices[0].options for each in error.questions if each.choices)
            given = reduce(with_defaults, firsts, given)
            continue
        except FileError:
            break
        sound = cells.faults.sound()
        lives = lives[sound[lives.row] & (lives.count > 0)]
        if not len(lives) or (~sound & ~cells.faults.blank()).mean() > 0.2:
            break
        gives = lives.in_words(cells.unit, table.as_histories)
        if not table.table.is_judged_whole:
            gives += f", in the first {cells.size:,} rows"
        return Trial(reading, lives.digest(), gives)
    return Trial(reading, None, None)


def add_outcomes(table: Survey, reading: Reading, error: AmbiguousFileError) -> None:
    """To the choices of a question that came up while the chosen reading was carried out."""
    for question in error.questions[:3]:
        for choice in question.choices:
            if choice.options.keys() <= _OF_CELLS:
                choice.gives = try_out(table, reading, choice.options).gives


def _question(
    table: Survey, trials: Sequence[Trial], readings: Sequence[Reading], in_steps: bool
) -> AmbiguousFileError:
    """Too many readings are asked about `in_steps`: the ages first, and then the rest."""

    def step(trial: Trial) -> tuple[Any, ...]:
        roles = trial.reading.roles.items()
        return trial.reading.layout, *(pair for pair in roles if pair[0] in _OF_AGES)

    if in_steps := in_steps and len({step(trial)[1:] for trial in trials}) > 1:
        trials = [*{step(one): one for one in reversed(trials)}.values()]
    trials = sorted(trials, key=lambda one: (one.lives is None, -one.reading.score))[:MOST_CHOICES]
    choices = []
    for trial in trials:
        options, label = _options_for(table, trial.reading, readings), trial.reading.label
        if in_steps:
            layout, *ages = step(trial)
            columns = {role: options["columns"][role] for role, _ in ages}
            options = {"columns": columns, "layout": name_of(layout)}
            parts = (part for part in label.split("; ") if any(str(c) in part for _, c in ages))
            label = "; ".join(parts) + ", beside counts of units" * (name_of(layout) == "tallies")
        choices.append(Choice(label=label, gives=trial.gives, options=options))
    first, second = trials[0].reading, trials[min(1, len(trials) - 1)].reading
    named = [r for r in {**first.roles, **second.roles} if r in Columns.model_fields]
    differing = (r for r in named if first.roles.get(r) is not second.roles.get(r))
    role = named[0] if first.is_guess else next(differing, named[0])
    prompt = _PROMPTS.get(role, "What does a row of this table mean?")
    if first.is_guess:
        prompt = "No column plainly holds the ages of units. Is one of these readings right?"
    return ask(f"columns.{role}", prompt, choices)


def _options_for(table: Survey, reading: Reading, readings: Sequence[Reading]) -> dict[str, Any]:
    """They name its columns, and rule out the roles that a rival would add to them."""
    own = {role: c for role, c in reading.roles.items() if role in Columns.model_fields}
    fixed = {role: c for role, c in own.items() if role not in LABEL_ROLES}
    columns: dict[str, Any] = {role: table.table.name_of(c.column) for role, c in own.items()}
    for rival in readings:
        if rival.score > reading.score - _WARNED and fixed.items() <= rival.roles.items():
            added = (rival.roles.keys() - own.keys()) & Columns.model_fields.keys()
            columns |= dict.fromkeys(sorted(added))
    return with_defaults({"columns": columns}, reading.options)


def _no_reading_error(table: Survey) -> FileError:
    if named := {role: c for role, c in table.named.items() if role not in LABEL_ROLES}:
        listed = " and ".join(f"{role} ({column})" for role, column in named.items())
        return FileError(
            f"No layout has {listed}, beside the other columns of this table. Name the column "
            "that is missing in the option columns, or set one of these to null.",
            option_pointer("columns"),
        )
    what, role = ("the ages of events", "reading") if table.as_histories else ("times", "time")
    return FileError(
        f"No column holds {what}, and none holds dates that give them. The table has "
        f"{'; '.join(map(Profile.described, table.columns[:10]))}. Name them in the option "
        f"columns.{role}, or correct the file. A date needs its day, like 2024-03-31."
    )
