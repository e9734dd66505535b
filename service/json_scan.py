"""Finds the outline of JSON text without building its values.

A parser needs some thirty times the size of `[1,1,1,...]`. So large text is measured first, and a
batch is cut into items that are parsed one at a time. Checking the syntax is left to the parser.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic_core import from_json

from wearout.errors import LimitError
from wearout.limits import Limits
from wearout.schemas.covariates import MOST_COVARIATES

MOST_DEPTH = 32
_BLOCK_BYTES = 2**20
_FIELDS_OF_A_RECORD = 6
# A record with covariates is two objects.
_FIELDS_WITH_COVARIATES = (_FIELDS_OF_A_RECORD + MOST_COVARIATES) // 2 + 1
# Room for all that is not records: options, and a system's components.
_OTHER_VALUES, _VALUES_OF_A_COMPONENT = 50_000, 50

_IS_MARK = bytes(byte in b'"{}[],:' for byte in range(256))
_DEPTH_CHANGE = np.zeros(256, dtype=np.int8)
_DEPTH_CHANGE[list(b"{[")], _DEPTH_CHANGE[list(b"}]")] = 1, -1


class Marks(NamedTuple):
    """Brackets, commas and colons outside strings, with the depth just after each."""

    positions: NDArray[Any]
    characters: NDArray[Any]
    depths: NDArray[Any]


def _marks(text: bytes) -> Iterator[Marks]:
    if b"\\" in text:
        text = text.replace(b"\\\\", b"__").replace(b'\\"', b"__")
    depth, in_string = 0, False
    for start in range(0, len(text), _BLOCK_BYTES):
        block = text[start : start + _BLOCK_BYTES]
        positions = np.flatnonzero(np.frombuffer(block.translate(_IS_MARK), dtype=bool))
        characters = np.frombuffer(block, dtype=np.uint8)[positions]
        quotes = characters == ord('"')
        outside = ~(quotes | (np.logical_xor.accumulate(quotes) ^ in_string))
        in_string ^= bool(np.count_nonzero(quotes) % 2)
        if not outside.any():
            continue
        characters = characters[outside]
        depths = depth + np.cumsum(_DEPTH_CHANGE[characters], dtype=np.int32)
        depth = int(depths[-1])
        if depths.max() > MOST_DEPTH:
            raise LimitError(
                f"The JSON is nested deeper than the limit of {MOST_DEPTH} levels, which no valid "
                "request is. Check it against /docs.",
                "",
            )
        yield Marks(start + positions[outside], characters, depths)


def require_bounded(text: bytes, limits: Limits) -> None:
    """Refuse text with more in it than a request within the limit on records could have."""
    room = _OTHER_VALUES + _VALUES_OF_A_COMPONENT * limits.max_system_components
    rows = containers = fields = 0
    for _, characters, _ in _marks(text):
        commas, colons, objects, arrays = map(characters.tobytes().count, b",:{[")
        # An object has one comma fewer than it has colons; the other commas part list entries.
        rows += commas - colons + objects
        containers += objects + arrays
        fields += colons
        if max(rows, containers) > limits.max_records + room:
            raise LimitError(
                f"The request has more records than the limit of {limits.max_records:,}. Send "
                "equal records as one with a count, many with covariates as a file, or raise "
                "WEAROUT_MAX_RECORDS on the server.",
                "/data",
            )
        most = min(
            _FIELDS_WITH_COVARIATES * containers, _FIELDS_OF_A_RECORD * (limits.max_records + room)
        )
        if fields > most + _OTHER_VALUES:
            raise LimitError(
                "The request has far more fields than any valid one. Check it against /docs.", ""
            )


class Entries(NamedTuple):
    rest: bytes
    """The text with a single 0 in the list."""
    spans: list[slice]


def list_entries(text: bytes, field: str, most: int) -> Entries | None:
    """The entries of the list `field` of the top object; None if there is none or it is empty.

    Gives up at `most + 1` entries, and then leaves `rest` empty.
    """
    separators: list[int] = []
    name = slice(0, 0)
    previous = 0
    for position, character, depth in _shallow_marks(text, most + _OTHER_VALUES):
        if separators:
            separators.append(position)
            if depth < 2 or len(separators) > most + 1:
                spans = [slice(left + 1, right) for left, right in pairwise(separators)]
                if len(spans) == 1 and not text[spans[0]].strip():
                    return None
                rest = text[: separators[0] + 1] + b"0" + text[position:] if depth < 2 else b""
                return Entries(rest, spans)
        elif character == ord(":") and depth == 1:
            name = slice(previous + 1, position)
        elif character == ord("[") and previous == name.stop and _spells(text[name], field):
            separators.append(position)
        previous = position
    return None


def _shallow_marks(text: bytes, most: int) -> Iterator[tuple[int, int, int]]:
    """Those of the top object and of the containers directly in it."""
    for marks in _marks(text):
        closing = _DEPTH_CHANGE[marks.characters] < 0
        shallow = np.flatnonzero(marks.depths + closing <= 2)[:most]
        yield from zip(*(column[shallow].tolist() for column in marks), strict=True)
        most -= len(shallow)
        if not most:
            return


def _spells(json_string: bytes, word: str) -> bool:
    try:
        return bool(from_json(json_string) == word)
    except ValueError:
        return False
