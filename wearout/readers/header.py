"""Tells records from the other rows that tables have: titles, the header, units and totals."""

import re
from collections.abc import Sequence
from itertools import pairwise, zip_longest

from wearout.readers import vocabulary
from wearout.readers.cells import Row, clean, is_stated
from wearout.readers.dates import is_age_as_date, is_date, month_named
from wearout.readers.numbers import is_number, split_unit
from wearout.readers.vocabulary import TOTALS, is_status, meaning, words
from wearout.schemas.upload import SkipReason

# Wider than any table of life data; it bounds the work on a file that is none.
MOST_COLUMNS = 1000

# Not a spreadsheet's error, such as #N/A or ####.
_COMMENT = re.compile(
    r"#(?!#+$|[A-Z/0]+[!?]?$|\d)|//|```|sep=|[-=_:|+ ]{3,}$|[+*] ?[=:]? ?[^\W\d]{3}"
)
_ANY_TOTAL = re.compile("|".join(TOTALS))
_TOTAL = re.compile(rf"(?:.+ (?=total))?(?:{_ANY_TOTAL.pattern})")
# Of rows that may be no records.
_SIGNS = ("#", "//", "```", "---", "===", "___", "sep=", *TOTALS)
_NO_DIGIT = re.compile(r"\n[^0-9\n]*+\n")
_MISTYPED_VALUE = re.compile(r"[-+~<>]? ?\d\S*( \S+)?|#[A-Z]\S*|(?i:n/?a|nan|inf)")
# What a row below a header may say of a column, beside its unit.
_TYPE = re.compile(
    r"\(.*\)|\[.*\]|<.*>|[$\u20ac\u00a3%]|(?:u?int|float|[fi](?=\d)|(?:n?var)?char|datetime)[\d(\[].*"
    r"|int|integer|float|double|dbl|real|decimal|numeric|continuous|discrete|nominal|category|factor"
    r"|str|string|text|(?:var)?char|character|chr|object|bool|boolean|logical",
    re.IGNORECASE,
)


def is_value(cell: str) -> bool:
    has_digit = any(map(str.isdigit, cell[:40]))
    return has_digit and (is_number(split_unit(cell)[0]) or is_date(cell) or is_age_as_date(cell))


def is_blank(row: Row) -> bool:
    return not clean("".join(row))


def filled(row: Row) -> Row:
    return [cell for cell in map(clean, row[:MOST_COLUMNS]) if cell]


def holds_value(row: Row) -> bool:
    return any(map(is_value, row[:MOST_COLUMNS]))


def holds_status(row: Row) -> bool:
    return any(map(is_status, filled(row)))


def roles_named(row: Row) -> set[str]:
    return {meaning(cell).role or vocabulary.date_role(cell) or "" for cell in filled(row)} - {""}


def share_of_units(row: Row) -> float:
    """Of its cells, those that give a column's unit or type, as rows below a header do."""
    cells = [cell for cell in filled(row) if cell != "-"]
    if not cells or holds_value(cells) or holds_status([c for c in cells if c[0] not in "(["]):
        return float(not cells and "-" in row[1:])
    told = (vocabulary.unit_named(c) or _TYPE.fullmatch(c) or c.lower() == "date" for c in cells)
    return sum(map(bool, told)) / len(cells)


def are_records(lines: str) -> bool:
    """Far quicker than asking row by row, but False wherever there is a doubt."""
    text = f"\n{lines.lower()}"
    # One character is found many times faster than a word.
    signed = any(sign[0] in text and sign[-1] in text and sign in text for sign in _SIGNS)
    return not (signed or _NO_DIGIT.search(text))


def reason_to_skip(row: Row, header: Row) -> SkipReason | None:
    """For a row that is not blank."""
    cells = [cell for cell in map(str.strip, row) if cell]
    if _COMMENT.match(cells[0]) and not holds_value(cells[1:]):
        return "comment"
    text = "".join(cells).lower()
    if header and text.lstrip("\ufeff") == "".join(header).lower():
        return "repeated_header"
    return "total" if _ANY_TOTAL.search(text) and _is_total(cells, len(header)) else None


def _is_total(cells: Row, width: int) -> bool:
    if _TOTAL.fullmatch(words(cells[0])):
        return not holds_status(cells)
    # Where the times are in the first column, the label stands to their right.
    labels = [words(cell) for cell in filled(cells) if not is_number(cell)]
    return len(labels) == 1 and not len(cells) == width > 2 and bool(_TOTAL.fullmatch(labels[0]))


def may_be_a_record(row: Row) -> bool:
    """One with a bad cell must not pass for a title or a header."""
    is_mistyped = any(map(_MISTYPED_VALUE.fullmatch, filled(row)))
    return holds_value(row) or is_mistyped or (len(row) > 1 and holds_status(row))


def find_header(rows: Sequence[Row]) -> int | None:
    """Its index among rows that are not blank: the row that names most columns, or else the last
    text above the data."""
    for at, (row, below) in enumerate(pairwise(rows[:10])):
        if _heads_a_chart(row, below):
            return at
    data = [i for i, row in enumerate(rows) if holds_value(row) and not reason_to_skip(row, [])]
    # "1000 h" is a title or a header, unless the records write their unit too.
    plain = [any(is_number(c) or is_date(c) or is_status(c) for c in rows[i]) for i in data[:2]]
    data = data[1:] if plain == [False, True] else data
    for at in (*_naming_most_columns(rows, data), *_last_text_above(rows, data)):
        # A title has one cell, above data that have more.
        if rows[at][1:] or min((len(filled(rows[i])) for i in data if i > at), default=1) == 1:
            above = range(max((i for i in data if i < at), default=-1) + 1, at)
            return next((i for i in above if _describes(rows[i + 1], rows[i], rows[at])), at)
    return None


def _naming_most_columns(rows: Sequence[Row], data: Sequence[int]) -> list[int]:
    ranks, records, widest = {}, list[int](), 2
    for at in sorted({*range(len(rows))} - {*data[20:]}):
        row = filled(rows[at])
        # Below records, a row of text is one with a bad cell, or heads a second table.
        if len(records) > 2 or max(records, default=0) >= len(row):
            break
        roles, certain = roles_named(row), sum(meaning(cell).certain for cell in set(row))
        # The details of an export ("Records:", 50) start with a label, and are narrow.
        follows_details = at + 1 in data and data[0] < at and len(row) > widest
        is_named = certain or len(roles) > 1 or (follows_details and not holds_status(row))
        # A header too may hold a number, such as a year.
        is_text = at not in data or (len(roles) > 1 and "time" in roles and not holds_status(row))
        if is_named and is_text:
            ranks[at] = len(roles), certain, at + 1 in data
        if at in data and (holds_status(row) or is_value(row[0])):
            records.append(len(row))
        widest = max(widest, len(row))
    return sorted(ranks, key=ranks.__getitem__, reverse=True)[:1]


def _last_text_above(rows: Sequence[Row], data: Sequence[int]) -> list[int]:
    if not rows or (at := data[0] - 1 if data else 0) < 0 or reason_to_skip(rows[at], []):
        return []
    # "Zensiert" above numbers heads a column of them.
    pairs = zip_longest(rows[at], rows[at + 1] if data else [], fillvalue="")
    said = [c for c, under in pairs if not under or (is_stated(under) and not is_number(under))]
    is_mistyped = any(map(_MISTYPED_VALUE.fullmatch, filled(rows[at])))
    return [] if is_mistyped or (holds_status(said) and not roles_named(rows[at])) else [at]


def _describes(row: Row, above: Row, found: Row) -> bool:
    """Whether `above` is the true header. Below a mere title, "hours" is no unit but the header."""
    named, cells = roles_named(above), filled(row)
    is_header = len(filled(above)) >= max(len(cells), len(filled(found)))
    is_header &= "time" in named or bool(named and cells[1:]) or any(map(_TYPE.fullmatch, cells))
    is_told = share_of_units(row) > (0 if "time" in named else 0.5)
    return is_header and is_told and roles_named(row) <= {"time", "count", "date"}


def _heads_a_chart(row: Row, below: Row) -> bool:
    """Its periods are dates, months or even steps, and stand above numbers, as a word may too."""
    cells = [clean(cell) for cell in row[:MOST_COLUMNS]]
    periods = [cell for cell in cells if cell[:1].isdigit() or is_value(cell)]
    if len(periods) < 3 or holds_status(row) or cells[0] in periods:
        return False
    pairs = list(zip(cells, below, strict=False))
    before = pairs[: cells.index(periods[0])]
    tops_a_number = any(cell[:1].isalpha() and is_number(under) for cell, under in before)
    if any(map(is_number, periods)) and not all(len(p) == 6 and month_named(p) for p in periods):
        ages = [int(cell) if cell.isdecimal() else -1 for cell in periods]
        return tops_a_number and {b - a for a, b in pairwise(ages)} in ({1}, {ages[0]})
    figures = [is_number(under) for cell, under in pairs if cell in periods and under]
    return tops_a_number or (all(figures) and len(figures) > 1)


def lies_on_its_side(rows: Sequence[Row]) -> bool:
    """The headers run down the first column, and one of them has a row of ages."""
    lines = [line for line in map(filled, rows[:13]) if len(line) > 1]
    labels = [line[0] for line in lines]
    if len(rows) > 12 or len(set(labels)) < len(labels) or holds_value(labels):
        return False
    known = [line for line in lines if meaning(line[0]).role or vocabulary.period_in(line[0])]
    ages = [line for line in known if meaning(line[0]).role in ("time", "failures")]
    # Whatever its header, a row of statuses runs the wrong way.
    if any(len(line) > 3 and all(map(is_status, line[1:])) for line in lines[1:]):
        known = ages = lines
    listed = any(len(line) > 3 and all(map(is_number, line[1:])) for line in ages)
    headed = any(roles_named(line[1:]) and not holds_status(line[1:]) for line in lines)
    return listed and not headed and 2 * len(known) >= len(lines)
