"""CSV, TSV and pasted text."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, compress, count

import numpy as np

from wearout.readers.cells import SEPARATOR, Row, without_padding
from wearout.readers.dates import is_date, is_month, is_value
from wearout.readers.errors import FileError, ask, choice
from wearout.readers.header import are_records, holds_value, roles_named
from wearout.readers.numbers import is_number
from wearout.readers.vocabulary import status_key, status_named
from wearout.schemas.upload import ReadingOptions

NO_DELIMITER = "none"
# Where two split a file equally well, the first is less likely to be part of a cell.
_DELIMITERS = ("\t", ";", "|", ",", " ")
_DECLARATION = re.compile(r'"?sep=([,;\t|])"?[,;\t]*[\r\n]', re.IGNORECASE)
_PAIR = re.compile(r"(\d++(?:[.,]\d++)?) +([^\W\d]++)")
_PAIRS = re.compile(rf"\s*+(?:{_PAIR.pattern}(?:[,;.\s]++|\Z))++")
_TWO_ON_A_LINE = re.compile(r"[^\W\d][,; \t]++\d")
_PIECE = 2**20
_SAMPLE_LINES = 150


def tidy(text: str) -> str:
    """Without the padding of fixed-width exports, and DOS's end-of-file mark."""
    text = without_padding(text).removeprefix("\ufeff").removesuffix("\x1a")
    start = text[:2000]
    if len(re.findall("[\x01-\x08\x0e-\x1a]", start)) > 8 + len(start) / 50 or re.match(
        r'\s*(%PDF|\{\\rtf|<(!doctype|html|\?xml|table)|\{\s*"|\[\s*[{\[])', start, re.IGNORECASE
    ):
        raise FileError("The file is not a table in text. Save it as CSV or xlsx.")
    # Ages pasted with their statuses, several to a line, become a row each.
    if len(text) < _PIECE // 8 and _PAIRS.fullmatch(text) and _TWO_ON_A_LINE.search(text):
        return "\n".join(f"{age}\t{status}" for age, status in _PAIR.findall(text))
    # Tabs and spaces that line the cells up leave wide gaps, and as many cells in every row.
    if len(text) < _PIECE // 8 and re.match(r"[^\n,;|]*\w(?:\t\t|  )[^\n,;|]*\n", text):
        rows = [re.findall(r"\S+(?: \S+)*", line) for line in text.split("\n")]
        if len({len(row) for row in rows if row}) == 1 and not holds_value(rows[0]):
            return "\n".join(map("\t".join, rows))
    return text


def split_rows(text: str, delimiter: str) -> Iterator[Row]:
    # Strict, or a quote that is never closed would swallow the rows after it.
    lines = (io.StringIO(piece, newline="") for piece in _pieces(text))
    reader = _reader(chain.from_iterable(lines), delimiter, strict=True)
    numbers = count(1)
    try:
        # Counts the rows with no step in Python for each.
        yield from compress(reader, numbers)
    except csv.Error:
        raise FileError(
            f"Row {next(numbers)} has a quotation mark that is not closed where its cell ends, or "
            f"a cell of over {csv.field_size_limit():,} characters. Correct the cell; inside "
            'quotes, write a quotation mark twice ("").'
        ) from None


def split_off_plain_text(text: str, delimiter: str) -> tuple[str, Iterable[str]]:
    """The start of a long text, and the rest in pieces, if no quotes can join its cells."""
    cut = text.find("\n", _PIECE) + 1
    if not cut or delimiter in (" ", NO_DELIMITER):
        return text, ()
    if not all(_quotes_are_idle(piece, delimiter) for piece in _pieces(text) if '"' in piece):
        return text, ()
    return text[:cut], (piece.replace('"', "") for piece in _pieces(text, cut, _PIECE // 16))


def _quotes_are_idle(piece: str, delimiter: str) -> bool:
    """Each pair stands around one whole cell that has no delimiter, quote or line break."""
    raw = np.frombuffer(f"\n{piece}\n".encode(errors="replace"), np.uint8)
    is_edge = (raw == ord(delimiter)) | (raw == ord("\n")) | (raw == ord("\r"))
    quotes, edges = (raw == ord('"')).nonzero()[0], is_edge.nonzero()[0]
    opens, closes = quotes[::2], quotes[1::2]
    if len(opens) != len(closes) or not is_edge[opens - 1].all():
        return False
    return bool((edges[edges.searchsorted(opens)] == closes + 1).all())


def plain_cells(piece: str, delimiter: str, width: int) -> list[str] | None:
    """Row after row, and far sooner than `split_rows`. None unless every row is `width` cells."""
    text = piece.replace("\r\n", "\n") if "\r" in piece else piece
    raw = np.frombuffer(text.encode(errors="replace"), np.uint8)
    marks = raw[(raw == ord(delimiter)) | (raw == ord("\n"))]
    is_grid = len(marks) == width * text.count("\n") and (marks[width - 1 :: width] == 10).all()
    if not (is_grid and text.endswith("\n")) or any(s in text for s in ("\r", f"{delimiter} ")):
        return None
    return text[:-1].replace("\n", delimiter).split(delimiter) if are_records(text) else None


def _reader(lines: Iterator[str], delimiter: str, strict: bool = False) -> Iterator[Row]:
    character = SEPARATOR if delimiter == NO_DELIMITER else delimiter
    return csv.reader(lines, delimiter=character, skipinitialspace=True, strict=strict)


def _pieces(text: str, start: int = 0, size: int = _PIECE) -> Iterator[str]:
    while start < len(text):
        stop = text.find("\n", start + size, start + _PIECE) + 1 or start + _PIECE
        if stop < len(text):
            stop = text.rfind("\n", start, stop) + 1 or text.rfind("\r", start, stop) + 1
        if not stop:
            raise FileError(f"A line has over {_PIECE:,} characters. Put each record on its own.")
        yield text[start:stop]
        start = stop


def find_delimiter(text: str, options: ReadingOptions) -> str:
    if options.delimiter:
        return options.delimiter
    if declared := _DECLARATION.match(text):
        return declared[1]
    lines = [line[:2000] for line in text[: _PIECE // 8].splitlines() if line.strip()]
    lines = lines[:_SAMPLE_LINES]
    if 2 * sum(_is_spaced_date(line) for line in lines) >= len(lines):
        return NO_DELIMITER
    splits = {d: list(_reader(iter(lines), d)) for d in _DELIMITERS if any(d in x for x in lines)}
    # A space between a date and its time of day parts no cells.
    cells = (cell for d in splits if d != " " for row in splits[d][:20] for cell in row[:50])
    # Nor does one that only follows the real delimiter, or stands inside the cells of a grid.
    grids = (rows for d, rows in splits.items() if d != " " and len({*map(len, rows)}) == 1)
    follows = any(2 * sum(f"{d} " in line for line in lines) > len(lines) for d in ",;|")
    is_headed = any(len(rows) > 1 and not holds_value(rows[0]) for rows in grids)
    if follows or is_headed or any(map(_is_spaced_date, cells)):
        splits.pop(" ", None)
    scores = {d: _score(rows, d) for d, rows in splits.items()}
    best = max(scores, key=scores.__getitem__, default=NO_DELIMITER)
    if best == NO_DELIMITER or not any(scores[best]):
        return NO_DELIMITER
    if best == " " and sum(map(is_value, lines)) > scores[best][0] + scores[best][1]:
        return NO_DELIMITER
    split = [line for line in lines if best in line.strip() and line.lstrip()[0].isdigit()]
    if best in ", " and sum(map(is_value, split)) > len(split) / 2:
        return _inside_numbers_or_between(lines, splits[best], best, options)
    return best


def _is_spaced_date(cell: str) -> bool:
    return " " in cell.strip() and (is_date(cell) or is_month(cell))


def _score(rows: Sequence[Row], delimiter: str) -> tuple[int, int, int]:
    """Rows with a value, headers that are known, and rows of nothing but values and statuses."""
    split = [row[:50] for row in rows if len(row) > 1]
    with_value = [row for row in split if any(map(is_value, row))]
    # Any title has spaces, so they part a header only if they part the data too.
    headers = (
        [row for row in split if row not in with_value] if with_value or delimiter != " " else []
    )
    plain = sum(
        all(is_value(cell) or status_named(status_key(cell)) for cell in row if cell)
        for row in with_value
    )
    return len(with_value), max(map(len, map(roles_named, headers)), default=0), plain


def _inside_numbers_or_between(
    lines: Sequence[str], rows: Sequence[Row], delimiter: str, options: ReadingOptions
) -> str:
    """Lines such as 12,5 are one number or two."""
    above = next(index for index, line in enumerate(lines) if is_value(line))
    header = next(_reader(iter(lines[above - 1 : above]), delimiter), []) if above else []
    # In a title, a space follows a comma.
    tight = delimiter == "," and len(header) > 1 and ", " not in lines[above - 1]
    if tight or len(roles_named(header)) > 1:
        return delimiter
    one_header = len(header) == 1 or (header and delimiter == " ")
    if one_header and (roles_named([lines[above - 1]]) or options.header_row):
        return NO_DELIMITER
    if options.decimal == delimiter:
        return NO_DELIMITER
    flags = all(row[1:] in (["0"], ["1"]) for row in rows if row and is_number(row[0]))
    if flags or options.status_values or len(options.columns.model_fields_set) > 1:
        return delimiter
    example = next(line for line in lines if delimiter in line and is_value(line)).strip()
    choices = [choice("one number", delimiter=NO_DELIMITER), choice("columns", delimiter=delimiter)]
    prompt = f'Is a line such as "{example}" one number, or several columns?'
    raise ask("delimiter", prompt, choices)
