"""Tells records from the other rows that tables have."""

import re
from collections.abc import Sequence

from wearout.readers.cells import SEPARATOR, Row, clean
from wearout.readers.dates import is_value
from wearout.readers.numbers import is_number
from wearout.readers.vocabulary import TOTALS, status_key, status_named, unit_named, words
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


def is_blank(row: Row) -> bool:
    return not clean("".join(row))


def holds_value(row: Row) -> bool:
    return any(map(is_value, row[:MOST_COLUMNS]))


def holds_status(row: Row) -> bool:
    return any(status_named(status_key(cell)) for cell in row[:MOST_COLUMNS] if cell)


def holds_mistyped_value(row: Row) -> bool:
    return any(_MISTYPED_VALUE.fullmatch(clean(cell)) for cell in row[:MOST_COLUMNS])


def is_units(row: Row) -> bool:
    cells = [cell for cell in map(clean, row[:MOST_COLUMNS]) if cell]
    if holds_value(cells) or holds_status([cell for cell in cells if cell[0] not in "(["]):
        return False
    return (len(row) > 1 and set(cells) == {"-"}) or any(
        unit_named(cell) or re.fullmatch(r"\(.*\)|\[.*\]|[$\u20ac\u00a3%]", cell) for cell in cells
    )


def are_all_records(block: Sequence[Row]) -> bool:
    """Far quicker than asking row by row, but False wherever there is a doubt."""
    text = "\n".join([*map(SEPARATOR.join, block), ""])
    return text.count("\n") <= len(block) and are_records(text)


def are_records(lines: str) -> bool:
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
    if _ANY_TOTAL.search(text) and _is_total(cells, len(header)):
        return "total"
    return None


def _is_total(cells: Row, width: int) -> bool:
    if _TOTAL.fullmatch(words(cells[0])):
        return not holds_status(cells)
    # Where the times are in the first column, the label stands to their right.
    labels = [words(cell) for cell in cells[:MOST_COLUMNS] if not is_number(cell)]
    full = len(cells) == width > 2
    return len(labels) == 1 and not full and bool(_TOTAL.fullmatch(labels[0]))
