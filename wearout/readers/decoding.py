"""From bytes to text."""

import codecs
import re
from contextlib import suppress

from wearout.readers.errors import FileError, option_pointer
from wearout.readers.vocabulary import is_known

_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "gb18030", "cp932", "cp949", "big5", "mac_roman")
_NOT_CHARACTER_SETS = ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "utf-7")
_SAMPLE_BYTES = 2**16
_WESTERN_SIGNS = "\xa0°µ€£§±²³½\xd7\u2013\u2014\u2018\u2019“”…®™"


def decode(content: bytes, encoding: str | None) -> tuple[str, str, bool]:
    """The text, its encoding, and whether that is a guess."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if stated := marked or encoding or _unmarked_utf16(content):
        return _decode_as(content, stated), stated, False
    with suppress(UnicodeDecodeError):
        return content.decode(), "utf-8", False
    if mixed := _utf8_with_western_bytes(content):
        return mixed, "utf-8 and cp1252", True
    guess = _code_page(content)
    return _decode_as(content, guess), guess, True


def _decode_as(content: bytes, encoding: str) -> str:
    try:
        if codecs.lookup(encoding).name not in _NOT_CHARACTER_SETS:
            return content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise FileError(
            f"Line {line} is not valid in the encoding {encoding}. Save the file as UTF-8, or set "
            "the option encoding."
        ) from None
    except (LookupError, ValueError):
        pass
    raise FileError(
        "The encoding is unknown. Use a name such as utf-8, cp1252 or gbk.",
        option_pointer("encoding"),
    )


def _unmarked_utf16(content: bytes) -> str | None:
    """Digits and separators leave every other byte zero."""
    even, odd = content[:2000:2], content[1:2000:2]
    for zeros, others, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) < len(others) / 10:
            return name
    return None


def _utf8_with_western_bytes(content: bytes) -> str | None:
    """Files that were joined hold both, and a part's name must come out the same from either."""
    text = content.decode(errors="surrogateescape")
    # Other code pages make valid UTF-8 by chance, but hardly within a word of Latin letters.
    in_a_word = re.search("[A-Za-z][\xc0-\u017f]|[\xc0-\u017f][a-z]", text)
    if not in_a_word or re.search("[\udc80-\udcff]{3}", text):
        return None
    western = bytes(range(128, 256)).decode("cp1252", "replace")
    return text.translate(dict(enumerate(western, 0xDC80)))


def _code_page(content: bytes) -> str:
    first = re.search(rb"[\x80-\xff]", content)
    start = content.rfind(b"\n", 0, first.start() if first else 0) + 1
    lines = content[start : start + _SAMPLE_BYTES].splitlines()
    sample = b"\n".join([line for line in lines[:-1] or lines if not line.isascii()] or lines)
    readings = {}
    for name in _CODE_PAGES:
        with suppress(UnicodeDecodeError):
            readings[name] = sample.decode(name)
    # Statistics have little to go on in a table of numbers, so a known word counts for more.
    for name, text in readings.items():
        if any(len(word) > 1 and is_known(word) for word in re.findall(r"[^\x00-\u036f]+", text)):
            return name
    if _looks_western(readings.get("cp1252")):
        return "cp1252"
    from charset_normalizer import from_bytes  # Slow to load, and few files need it.

    best = from_bytes(sample, cp_isolation=list(readings)).best()
    return best.encoding if best else next(iter(readings))


def _looks_western(text: str | None) -> bool:
    runs = re.findall(r"[^\x00-\x7f]+", text or "")
    return bool(runs) and all(
        len(run) <= 2 and all(c.isalpha() or c in _WESTERN_SIGNS for c in run) for run in runs
    )
