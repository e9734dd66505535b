"""The third phase: of all the readings that the layouts propose, one is taken or some are offered.

Readings that give the same lives are one. The best is taken if no other comes within `DOUBT` of
it. Otherwise the likeliest become the choices of a question, each with what it would give.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

from wearout.readers.errors import MOST_CHOICES, AmbiguousFileError, FileError, ask, option_error
from wearout.readers.layouts import all_layouts
from wearout.readers.profile import Profile
from wearout.readers.roles import Cells
from wearout.readers.survey import AGE_ROLES, DOUBT, NEVER, PLACES, Reading, Survey, best, combine
from wearout.schemas.defaults import with_defaults
from wearout.schemas.upload import Choice, Columns

# How far behind the best a reading is still warned of, or offered beside those in doubt.
_IN_SIGHT = 6.0
_MOST_TRIALS, _MOST_ANSWERS = 30, 6
# They describe a row in any layout, though the places also divide a log.
_LABEL_ROLES = {"group", "mode", "unit", "serial", "start_date", "end_date", *PLACES}
_IS_A_GUESS = "No column plainly holds ages at which units failed. Is one of these readings right?"
_PROMPTS = {
    "status": "Which column says whether a unit failed?",
    "count": "Which column holds the number of units in each row?",
    "failure_count": "Which columns count the units that failed, and those that did not?",
    "asset": "Which rows are of one asset?",
}


def arbitrate(table: Survey) -> Reading:
    """Raises `AmbiguousFileError` if several readings are left, and `FileError` if none is."""
    if not (readings := best(_proposals(table), 200)):
        raise _no_reading_error(table)
    if (first := readings[0]).refusal:
        raise FileError(first.refusal)
    readings = [one for one in readings if not one.refusal]
    if first.is_guess or any(one.score > first.score - DOUBT for one in readings[1:]):
        first, *others = distinct = _distinct(table, readings)
        if first.is_guess or any(one.score > first.score - DOUBT for one in others):
            raise _question(table, distinct, readings)
    for one in (one for one in readings if one.score > first.score - _IN_SIGHT):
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
    options, needed, layouts = table.options, table.named.keys() - _LABEL_ROLES, all_layouts()
    if options.layout not in (None, *layouts):
        raise option_error("layout", f"The layout is unknown. Choose from {', '.join(layouts)}.")
    for name in [options.layout] if options.layout else layouts:
        suits = getattr(layouts[name], "HAS_HISTORIES", False) or not table.as_histories
        for one in layouts[name].propose(table) if suits else ():
            given = (getattr(options, field) in (None, {}, v) for field, v in one.options.items())
            if needed <= one.roles.keys() and all(given):
                yield replace(one, layout=name)


def _distinct(table: Survey, readings: Sequence[Reading]) -> list[Reading]:
    """Best first. One that the cells contradict stays only if it is ahead of all the sound."""
    sound: dict[bytes, Reading] = {}
    for reading in readings[:_MOST_TRIALS]:
        behind = next(iter(sound.values()), reading).score - reading.score
        if behind > _IN_SIGHT or len(sound) > MOST_CHOICES + 4 * (behind < DOUBT):
            break
        if (tried := try_out(table, reading)).gives:
            sound.setdefault(tried.digest, tried)
    is_ahead = all(readings[0].score > one.score for one in sound.values())
    return [readings[0]] * is_ahead + list(sound.values())


def try_out(table: Survey, reading: Reading) -> Reading:
    """With what it gives in the rows that are judged, unless the cells contradict it. Any question
    on the way gets its likeliest answer."""
    answers = reading.options
    for _ in range(_MOST_ANSWERS):
        try:
            table.head.warnings = []
            cells = Cells(table, replace(reading, options=answers), table.head)
            lives = all_layouts()[reading.layout].lives(cells)
        except AmbiguousFileError as error:
            firsts = (each.choices[0].options for each in error.questions)
            answers = reduce(with_defaults, firsts, answers)
            continue
        except FileError:
            break
        lives = lives[cells.sound[lives.row] & (lives.count > 0)]
        if not len(lives) or (~cells.sound & ~cells.blank).mean() > 0.2:
            break
        gives = lives.in_words(cells.unit, table.as_histories)
        gives += "" if table.table.is_judged_whole else f", in the first {cells.size:,} rows"
        return replace(reading, gives=gives, digest=lives.digest())
    return reading


def _question(table: Survey, distinct: list[Reading], readings: list[Reading]) -> FileError:
    """Of too many readings, the ages are asked about first, and then the rest."""
    steps = {_ages_of(one): one for one in reversed(distinct)}
    rivals = sum(one.score > distinct[0].score - DOUBT for one in distinct)
    in_steps = rivals > MOST_CHOICES and len({step[1:] for step in steps}) > 1
    offered = [*steps.values()] if in_steps else distinct
    offered = sorted(offered, key=lambda one: (not one.gives, -one.score))[:MOST_CHOICES]
    choices = []
    for one in offered:
        options, label = _options_for(table, one, readings), one.label
        if in_steps:
            _, *ages = _ages_of(one)
            options = {"columns": {r: options["columns"][r] for r, _ in ages}, "layout": one.layout}
            parts = (part for part in label.split("; ") if any(str(c) in part for _, c in ages))
            label = "; ".join(parts) + ", beside counts of units" * (one.layout == "tallies")
        choices.append(Choice(label=label, gives=one.gives, options=options))
    first, second = offered[0].roles, offered[:2][-1].roles
    named = [role for role in {**first, **second} if role in Columns.model_fields]
    if offered[0].is_guess:
        return ask(f"columns.{named[0]}", _IS_A_GUESS, choices)
    role = next((role for role in named if first.get(role) is not second.get(role)), named[0])
    prompt = _PROMPTS.get(role, "What does a row of this table mean?")
    return ask(f"columns.{role}", prompt, choices)


def _ages_of(reading: Reading) -> tuple[Any, ...]:
    ages = AGE_ROLES | {"time_end", "entry"}
    return reading.layout, *(pair for pair in reading.roles.items() if pair[0] in ages)


def _options_for(table: Survey, reading: Reading, readings: Sequence[Reading]) -> dict[str, Any]:
    """They name its columns, and rule out the roles that a rival would add to them."""
    own = {role: c for role, c in reading.roles.items() if role in Columns.model_fields}
    fixed = {role: c for role, c in own.items() if role not in _LABEL_ROLES}
    columns: dict[str, Any] = {role: table.table.name_of(c.column) for role, c in own.items()}
    for rival in readings:
        if rival.score > reading.score - _IN_SIGHT and fixed.items() <= rival.roles.items():
            added = (rival.roles.keys() - own.keys()) & Columns.model_fields.keys()
            columns |= dict.fromkeys(sorted(added))
    return with_defaults({"columns": columns}, reading.options)


def _no_reading_error(table: Survey) -> FileError:
    if named := [f"{role} ({c})" for role, c in table.named.items() if role not in _LABEL_ROLES]:
        cause = f"No layout has {' and '.join(named)}, beside the other columns of this table."
        remedy = "Name the missing column in the option columns, or set one of these to null."
        return option_error("columns", f"{cause} {remedy}")
    what, role = ("the ages of events", "reading") if table.as_histories else ("times", "time")
    return FileError(
        f"No column holds {what}, and none holds dates that give them. The table has "
        f"{'; '.join(map(Profile.described, table.columns[:10]))}. Name them in the option "
        f"columns.{role}, or correct the file. A date needs its day, like 2024-03-31."
    )
