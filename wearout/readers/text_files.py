"""CSV, TSV and pasted text: from bytes to rows."""

import codecs
import csv
import io
import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice

from wearout.readers.cells import SEPARATOR, Grid, Row, Source, without_padding
from wearout.readers.dates import is_date, is_month
from wearout.readers.errors import FileError, ask, option_error
from wearout.readers.header import are_records, holds_value, is_value, roles_named
from wearout.readers.numbers import is_number
from wearout.readers.vocabulary import is_status, meaning
from wearout.schemas.upload import ReadingOptions

_WITH_A_MARK = ("utf-8", "utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "gb18030", "cp932", "cp949", "big5", "mac_roman")
_NOT_CHARACTER_SETS = ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "utf-7")
# Three letters with accents in a row, or a sign that western text seldom has.
_NOT_WESTERN = re.compile(r"[^\0-\x7f]{3}|[^\0-\x7f\w\xa0°€£§±\xd7\u2013\u2014\u2018\u2019“”…®™]")
_NO_DELIMITER = "none"
# Where two split a file equally well, the first is less likely to be part of a cell.
_DELIMITERS = ("\t", ";", "|", ",", " ")
_DECLARATION = re.compile(r'"?sep=([,;\t|])"?[,;\t]*[\r\n]', re.IGNORECASE)
_NO_TABLE = re.compile(r'\s*(%PDF|\{\\rtf|<(!doctype|html|\?xml|table)|\{\s*"|\[\s*[{\[])', re.I)
_PAIR = re.compile(r"(\d++(?:[.,]\d++)?) +([^\W\d]++)")
_PAIRS = re.compile(rf"\s*+(?:{_PAIR.pattern}(?:[,;.\s]++|\Z))++")
_TWO_ON_A_LINE = re.compile(r"[^\W\d][,; \t]++\d")
_LINE_END, _END = re.compile(r"\r\n?|\n"), "\N{END OF TEXT}"
_PIECE, _LONGEST_LINE, _SAMPLE, _SAMPLE_LINES = 2**15, 2**20, 2**17, 150


def open_text(content: bytes, options: ReadingOptions) -> Source:
    if options.sheet is not None:
        raise option_error("sheet", "The file is text, and has no sheets. Leave the option out.")
    text, encoding, is_guess = _decoded(content, options.encoding)
    text = _tidied(text)
    delimiter = options.delimiter or _find_delimiter(text, options)
    shown = None if delimiter == _NO_DELIMITER else delimiter
    about = {"format": "csv", "encoding": encoding, "delimiter": shown}
    guess = {"encoding_guessed": f"The file is not UTF-8, and was read as {encoding}."}
    return Source(_blocks(text, shown or SEPARATOR), about, guess if is_guess else {})


def _decoded(content: bytes, encoding: str | None) -> tuple[str, str, bool]:
    """The text, its encoding, and whether that is a guess."""
    marked = (name for name in _WITH_A_MARK if content.startswith("\ufeff".encode(name)))
    if stated := next(marked, encoding) or _unmarked_utf16(content):
        return _decoded_as(content, stated), stated, False
    with suppress(UnicodeDecodeError):
        return content.decode(), "utf-8", False
    # Files that were joined hold two encodings, and a name must come out the same from either.
    # Other code pages make valid UTF-8 by chance, but hardly within a word of Latin letters.
    text = content.decode(errors="surrogateescape")
    in_a_word = re.search("[A-Za-z][\xc0-\u017f]|[\xc0-\u017f][a-z]", text)
    if in_a_word and not re.search("[\udc80-\udcff]{3}", text):
        western = bytes(range(128, 256)).decode("cp1252", "replace")
        return text.translate(dict(enumerate(western, 0xDC80))), "utf-8 and cp1252", True
    guess = _code_page(content)
    return _decoded_as(content, guess), guess, True


def _decoded_as(content: bytes, encoding: str) -> str:
    try:
        if codecs.lookup(encoding).name not in _NOT_CHARACTER_SETS:
            return content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        cause = f"Line {line} is not valid in the encoding {encoding}."
        raise FileError(f"{cause} Save the file as UTF-8, or set the option encoding.") from None
    except (LookupError, ValueError):
        pass
    raise option_error("encoding", "The encoding is unknown. Use a name such as utf-8 or cp1252.")


def _unmarked_utf16(content: bytes) -> str | None:
    """Digits and separators leave every other byte zero."""
    even, odd = content[:2000:2], content[1:2000:2]
    for zeros, others, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) < len(others) / 10:
            return name
    return None


def _code_page(content: bytes) -> str:
    lines = (line for line in io.BytesIO(content) if not line.isascii())
    sample, readings = b"".join(islice(lines, 1000)), {}
    for name in _CODE_PAGES:
        with suppress(UnicodeDecodeError):
            readings[name] = sample.decode(name)
    # Statistics have little to go on in a table of numbers, so a known word counts for more.
    for name, text in readings.items():
        found = re.findall(r"[^\x00-\u036f]{2,}", text[:_SAMPLE])
        if any(meaning(word).certain or is_status(word) for word in found):
            return name
    if "cp1252" in readings and not _NOT_WESTERN.search(readings["cp1252"]):
        return "cp1252"
    from charset_normalizer import from_bytes  # Slow to load, and few files need it.

    best = from_bytes(sample, cp_isolation=list(readings)).best()
    return best.encoding if best else next(iter(readings))


def _tidied(text: str) -> str:
    """Without the padding of fixed-width exports, and DOS's end-of-file mark."""
    text = without_padding(text).removeprefix("\ufeff").removesuffix("\x1a")
    start, is_short = text[:2000], len(text) < _SAMPLE
    is_binary = len(re.findall("[\x01-\x08\x0e-\x1a]", start)) > 8 + len(start) / 50
    if is_binary or _NO_TABLE.match(start):
        raise FileError("The file is not a table in text. Save it as CSV or xlsx.")
    # Ages pasted with their statuses, several to a line, become a row each.
    if is_short and _PAIRS.fullmatch(text) and _TWO_ON_A_LINE.search(text):
        return "\n".join(map("\t".join, _PAIR.findall(text)))
    # Tabs and spaces that line the cells up leave wide gaps, and as many cells in every row.
    if is_short and re.match(r"[^\n,;|]*\w(?:\t\t|  )[^\n,;|]*\n", text):
        rows = [re.findall(r"\S+(?: \S+)*", line) for line in text.split("\n")]
        if len({len(row) for row in rows if row}) == 1 and not holds_value(rows[0]):
            return "\n".join(map("\t".join, rows))
    return text


def _blocks(text: str, delimiter: str) -> Iterator[list[Row] | Grid]:
    pieces, waiting, passed = _pieces(text), deque[str](), 0

    def lines() -> Iterator[str]:
        # A quoted cell may run on into the next piece.
        while waiting or (piece := next(pieces, "")):
            waiting.extend(() if waiting else io.StringIO(piece, newline=""))
            yield waiting.popleft()

    rows = _split(lines(), delimiter, strict=True)
    for piece in pieces:
        block: list[Row] | Grid = _grid(piece, delimiter) or []
        waiting.extend(() if block else io.StringIO(piece, newline=""))
        try:
            while waiting and isinstance(block, list):
                block.append(next(rows))
        except csv.Error:
            raise FileError(
                f"Row {passed + len(block) + 1} has a quotation mark that is not closed where its "
                f"cell ends, or a cell of over {csv.field_size_limit():,} characters. Correct the "
                'cell; inside quotes, write a quotation mark twice ("").'
            ) from None
        passed += len(block)
        yield block


def _grid(piece: str, delimiter: str) -> Grid | None:
    """Splits the piece as one long row, in which a cell marks the end of each line."""
    text = piece.replace("\r\n", "\n").replace("\n", f"{delimiter}{_END}{delimiter}")
    with suppress(csv.Error, ValueError):
        is_plain = not any(sign in text for sign in '" \r')
        *cells, last = text.split(delimiter) if is_plain else next(_split([text], delimiter, True))
        width, rows = cells.index(_END), piece.count("\n")
        is_even = cells[width :: width + 1] == [_END] * rows and len(cells) == rows * (width + 1)
        if is_even and not last and _END not in piece and are_records(piece):
            del cells[width :: width + 1]
            return Grid(cells, width)
    return None


def _split(lines: Iterable[str], delimiter: str, strict: bool = False) -> Iterator[Row]:
    """Unless it is `strict`, a quote that is never closed swallows the rows after it."""
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _pieces(text: str) -> Iterator[str]:
    """Of whole lines."""
    start = 0
    while start < len(text):
        found = _LINE_END.search(text, start + _PIECE, start + _LONGEST_LINE)
        if not found and len(text) > start + _LONGEST_LINE:
            raise FileError(f"A line has over {_LONGEST_LINE:,} characters. Give a record a line.")
        yield text[start : (start := found.end() if found else len(text))]


def _find_delimiter(text: str, options: ReadingOptions) -> str:
    if declared := _DECLARATION.match(text):
        return declared[1]
    lines = [line[:2000] for line in text[:_SAMPLE].splitlines() if line.strip()][:_SAMPLE_LINES]
    # Letters that differ from line to line are codes, though each might be a unit.
    letters = {line[-1] for line in lines if re.search(r"\d [^\W\d]$", line)}
    if len(letters) < 2 and 2 * sum(map(_holds_a_space, lines)) >= len(lines):
        return _NO_DELIMITER
    splits = {d: list(_split(lines, d)) for d in _DELIMITERS if any(d in line for line in lines)}
    if any(_leaves_the_spaces(splits[d], d, lines) for d in splits if d != " "):
        splits.pop(" ", None)
    scores = {d: _score(rows, d) for d, rows in splits.items()}
    best = max(scores, key=scores.__getitem__, default=_NO_DELIMITER)
    score = scores.get(best, ())
    if not any(score) or (best == " " and sum(map(is_value, lines)) > sum(score[:2])):
        return _NO_DELIMITER
    split = [line for line in lines if best in line.strip() and line.lstrip()[0].isdigit()]
    if best in ", " and sum(map(is_number if best == " " else is_value, split)) > len(split) / 2:
        return best if _parts_numbers(best, lines, options) else _NO_DELIMITER
    return best


def _holds_a_space(cell: str) -> bool:
    """As a date does before its time of day, and a number before its unit."""
    has_unit = is_value(cell) and "," not in cell and not is_number(cell)
    return " " in cell.strip() and (has_unit or is_date(cell) or is_month(cell))


def _leaves_the_spaces(rows: Sequence[Row], delimiter: str, lines: Sequence[str]) -> bool:
    """Spaces part no cells if they only follow this delimiter, or stand inside its cells."""
    follow = delimiter != "\t" and 2 * sum(f"{delimiter} " in line for line in lines) > len(lines)
    is_grid = len({*map(len, rows)}) == 1 < len(rows) and not holds_value(rows[0])
    return follow or is_grid or any(_holds_a_space(c) for row in rows[:20] for c in row[:50])


def _score(rows: Sequence[Row], delimiter: str) -> tuple[int, int, int]:
    """Rows with a value, headers that are known, and rows of nothing but values and statuses."""
    split = [row[:50] for row in rows if len(row) > 1]
    with_value = list(filter(holds_value, split))
    # Any title has spaces, so they part a header only if they part the data too.
    headers = [row for row in split if row not in with_value and (with_value or delimiter != " ")]
    plain = sum(all(is_value(c) or is_status(c) for c in row if c) for row in with_value)
    return len(with_value), max(map(len, map(roles_named, headers)), default=0), plain


def _parts_numbers(delimiter: str, lines: Sequence[str], options: ReadingOptions) -> bool:
    """Lines such as 12,5 are two numbers or one."""
    first = next(at for at, line in enumerate(lines) if is_value(line))
    above = lines[first - 1] if first else ""
    header = next(_split([above], delimiter))
    # In a title, a space follows a comma.
    if (delimiter == "," and header[1:] and ", " not in above) or len(roles_named(header)) > 1:
        return True
    is_one = header and (len(header) == 1 or delimiter == " ")
    if (is_one and (roles_named([above]) or options.header_row)) or options.decimal == delimiter:
        return False
    rows = (row for row in _split(lines, delimiter) if row and is_number(row[0]))
    flags = all(row[1:] in (["0"], ["1"]) for row in rows)
    if flags or options.status_values or len(options.columns.model_fields_set) > 1:
        return True
    example = next(line for line in lines if delimiter in line and is_value(line)).strip()
    prompt = f'Is a line such as "{example}" one number, or several columns?'
    raise ask("delimiter", prompt, {_NO_DELIMITER: "one number", delimiter: "columns"})
