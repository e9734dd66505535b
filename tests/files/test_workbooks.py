import io
import random
import tracemalloc
import zipfile
from contextlib import suppress
from datetime import date, datetime, timedelta

import pytest
from openpyxl.utils.datetime import MAC_EPOCH

from tests.support.files import answered, read, refusal, units_in, warnings_of, workbook
from wearout.errors import InputError, LimitError
from wearout.readers import FileLimits, read_fit_file

TABLE = [["hours", "status"], [1.234, "F"], [980, "S"]]
TWO = [(1.234, "F"), (980, "S")]
SHEET = "xl/worksheets/sheet1.xml"


def rewritten(content, **parts):
    """With each named part passed through a function."""
    names = {"sheet": SHEET, "texts": "xl/sharedStrings.xml"}
    changes = {names[name]: change for name, change in parts.items()}
    copy = io.BytesIO()
    source = zipfile.ZipFile(io.BytesIO(content))
    with source, zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED) as target:
        for name in {*source.namelist(), *changes}:
            old = source.read(name) if name in source.namelist() else b""
            target.writestr(name, changes.get(name, bytes)(old))
    return copy.getvalue()


def with_rows(rows, **parts):
    def append(text):
        return text.replace(b"</sheetData>", rows + b"</sheetData>")

    return rewritten(workbook(data=TABLE), sheet=append, **parts)


def test_a_stored_number_is_never_in_doubt():
    assert units_in(workbook(data=TABLE)) == TWO
    assert units_in(workbook(data=TABLE), decimal=",") == TWO
    assert units_in(workbook(data=[*TABLE, ["1.250,5", "F"]])) == [*TWO, (1250.5, "F")]


def test_rows_and_columns_count_as_the_spreadsheet_shows_them():
    rows = [[], [None, "Pumps"], [], *([None, *row] for row in TABLE), [None, "x", "F"]]
    assert refusal(workbook(data=rows)).errors[0].pointer == "/file/7/2"
    source = read(workbook(data=rows), skip_rows=[7]).source
    assert (source.format, source.sheet, source.header_row) == ("xlsx", "data", 4)


@pytest.mark.parametrize(("cell", "shown"), [("#N/A", "#N/A"), ("=A2*2", "#UNCALCULATED!")])
def test_an_error_or_a_formula_with_no_result_is_no_blank_row(cell, shown):
    error = refusal(workbook(data=[["hours"], [5], [cell], [7]]))
    assert f'Row 3, column 1 ("hours"): "{shown}"' in error.detail


def test_dates_durations_and_booleans():
    dated = [["on", "off"], [date(2024, 1, 2), datetime(2024, 1, 3, 12)]]
    assert units_in(workbook(data=dated)) == [(1.5, "F")]
    timed = [
        ["TSN", "failed"],
        [timedelta(hours=1234, minutes=30), True],
        [timedelta(hours=3), False],
    ]
    meanings = {"true": "failed", "false": "suspended"}
    assert units_in(workbook(data=timed), status_values=meanings) == [(3, "S"), (1234.5, "F")]


def test_dates_that_a_spreadsheet_half_converted():
    rows = [["on", "off", "status"], [date(2024, 1, 2), "13/05/2024", "F"]]
    rows.append(["14/01/2024", "15/05/2024", "F"])
    assert warnings_of(workbook(data=rows)) == ["mixed_dates"]


def test_a_merged_cell_belongs_to_each_of_its_rows():
    rows = [["status", "hours"], ["F", 5], [None, 6], ["S", 7]]
    content = workbook(lambda book: book["data"].merge_cells("A2:A3"), data=rows)
    assert units_in(content) == [(5, "F"), (6, "F"), (7, "S")]


def test_the_sheet():
    covered = workbook(cover=[["Report"], ["Year", 2024]], empty=[], data=TABLE)
    assert (units_in(covered), warnings_of(covered)) == (TWO, ["other_sheets"])
    two = workbook(left=[["time"], [5]], right=TABLE)
    assert units_in(two, **answered(two, ("sheet", "right"))) == units_in(two, sheet=2) == TWO
    assert '"left", "right"' in refusal(two, sheet="middle").detail


def test_a_damaged_workbook():
    assert (
        "damaged" in refusal(rewritten(workbook(data=TABLE), sheet=lambda text: text[:-99])).detail
    )
    assert "damaged" in refusal(workbook(data=TABLE)[:-40]).detail


LONG_TEXT = b"<sst><si><t>%b</t></si></sst>" % (b"x" * 200_000)
TOO_LARGE = {
    "unpacked": lambda: with_rows(b" " * 2**25),
    "a far cell": lambda: with_rows(b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'),
    "cells with no place": lambda: with_rows(
        b'<row r="900000">%b</row>' % (b"<c><v>1</v></c>" * 9000)
    ),
    "a repeated text": lambda: with_rows(
        b"".join(
            b'<row r="%d"><c r="A%d" t="s"><v>0</v></c></row>' % (n, n) for n in range(4, 999)
        ),
        texts=lambda _: LONG_TEXT,
    ),
}


@pytest.mark.parametrize("make", TOO_LARGE.values(), ids=TOO_LARGE)
def test_a_small_file_that_would_fill_the_memory(make):
    content = make()
    assert len(content) < 100_000
    tracemalloc.start()
    try:
        with pytest.raises(LimitError, match="WEAROUT_MAX_BODY_BYTES"):
            read_fit_file(content, limits=FileLimits(unpacked_bytes=2**24))
        assert tracemalloc.get_traced_memory()[1] < 2**22
    finally:
        tracemalloc.stop()


def test_a_part_that_is_larger_than_it_claims():
    content = with_rows(b" " * 2**22)
    size = zipfile.ZipFile(io.BytesIO(content)).getinfo(SHEET).file_size
    lying = content.replace(size.to_bytes(4, "little"), (500).to_bytes(4, "little"))
    assert "damaged" in refusal(lying).detail


def test_claimed_sizes_reserve_no_memory():
    def claim(text):
        return text.replace(b'ref="A1:B3"', b'ref="A1:XFD1048576"')

    texts = b'<sst count="9" uniqueCount="99999999999999"><si><t>x</t></si></sst>'
    assert units_in(rewritten(workbook(data=TABLE), sheet=claim, texts=lambda _: texts)) == TWO


def test_any_corruption_is_refused_or_harmless():
    content, rng = workbook(data=TABLE), random.Random(0)
    for _ in range(150):
        broken = bytearray(content)
        broken[rng.randrange(4, len(broken))] ^= rng.randrange(1, 256)
        with suppress(InputError):
            assert units_in(bytes(broken)) == TWO


def test_dates_without_their_format_in_a_workbook_that_counts_from_1904():
    def from_1904(book):
        book.epoch = MAC_EPOCH

    start = (date(2023, 1, 1) - date(1904, 1, 1)).days
    rows = [["Install date", "Removal date"], [start, start + 10], [start, None]]
    rows.append([date(2023, 1, 1), start + 20])
    found = units_in(workbook(from_1904, data=rows), as_of="2023-01-31")
    assert found == [(10, "F"), (20, "F"), (30, "S")]


@pytest.mark.parametrize("formula", ["=SUM(A2:A3)", "=SUBTOTAL(109,[hours])"])
def test_a_formula_that_sums_its_column_is_no_life(formula):
    assert units_in(workbook(data=[["hours"], [5], [7], [formula]])) == [(5, "F"), (7, "F")]
