import codecs
import csv
import io
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.files import lives, read, refusal, table, units, units_in, warnings_of
from tests.support.reference import PLAIN_REFERENCE_FILES, reference_data, reference_path
from wearout.data.records import life_data
from wearout.errors import InputError, LimitError
from wearout.readers import FileLimits, read_fit_file
from wearout.schemas.data import Data

PLAIN = "time,status\n1250.5,F\n980,S\n31,F\n"
THREE = [(31, "F"), (980, "S"), (1250.5, "F")]

SAME_TABLE = {
    "bom": codecs.BOM_UTF8 + PLAIN.encode(),
    "utf-16": PLAIN.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": PLAIN.encode("utf-16-be"),
    "utf-32": PLAIN.encode("utf-32"),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "dos": PLAIN + "\x1a",
    "decimal commas": "Zeit;Status\n1250,5;F\n980;S\n31;F",
    "thousands points": "time;status\n1.250,5;F\n980;S\n31;F",
    "thousands commas": 'time,status\n"1,250.5",F\n980,S\n31,F',
    "thousands spaces": "time;status\n1\u202f250,5;F\n980;S\n31;F",
    "swiss": "time;status\n1'250.5;F\n980;S\n31;F",
    "quoted decimal commas": 'time,status\n"1250,5",F\n980,S\n31,F',
    "exponents": "time,status\n1.2505E+03,F\n9.8e2,S\n31.,F",
    "hours and minutes": "time,status\n1250:30,F\n980:00,S\n31,F",
    "full width": "time,status\n\uff11250\uff0e5,\uff26\n980,S\n31,F",
    "declared delimiter": "sep=|\ntime|status\n1250.5|F\n980|S\n31|F",
    "spaces": "  1250.5   F\n980 S \n 31 F",
    "spaces with a header": "time status\n1250.5 F\n980 S\n31 F",
    "spaces and decimal commas": "1250,5 F\n980 S\n31 F",
    "padded": 'time , status \n 1250.5 , Failed.\n980, "still running"\n31 ,FAIL',
    "markdown": "| time | status |\n| --- | --- |\n| 1250.5 | F |\n| 980 | S |\n| 31 | F |",
    "fence": f"```csv\n{PLAIN}```\n",
    "titles": f"Time to failure, pumps; 2024\nExported:,2024-01-05\n\n{PLAIN}",
    "comments": f"# Exported: 2024-01-05\n{PLAIN}# end of the data\n",
    "no header": "1250.5,F\n980,C\n31,F",
    "no header, status first": "F;1250,5\nS;980\nF;31",
    "title and no header": "Failure times\n1250.5,F\n980,C\n31,F",
    "blank rows": "\n\ntime,status\n\n1250.5,F\n , \n980,S\n31,F\n,\n,\n",
    "trailing delimiters": "time,status\n1250.5,F,\n980,S,,\n31,F",
    "extra columns": 'id,STATE,Cost,TSN,note\n1,f,20,1250.5,"a;b\nc"\n2,s,8,980,\n3,f,9,31,"x, y"',
    "semicolons in notes": "TSN,state,note\n1250.5,F,a;1\n980,S,b;2\n31,F,c;3",
    "repair times": "repair hours,hours,status\n2,1250.5,F\n3,980,S\n4,31,F",
    "dates beside hours": "removal date,hours,status\n2024-01-02,1250.5,F\n,980,S\n,31,F",
    "row of units": "time,status\nh,-\n1250.5,F\n980,S\n31,F",
    "a unit of money": "time,status,cost\n,,$\n1250.5,F,7\n980,S,0\n31,F,9",
    "two header rows": "Details,\ntime,status\n1250.5,F\n980,S\n31,F",
    "repeated header": "time,status\n1250.5,F\nTime,Status\n980,S\n31,F",
    "total": "part,time,status\nA,1250.5,F\nA,980,S\nA,31,F\nGrand Total,2261.5,",
    "total on the right": PLAIN + "2261.5,Sum",
    "weibull++": "Number in State,State F or S,State End Time\n1,F,1250.5\n1,S,980\n1,F,31",
    "camel case": "TimeToFailure,EventType\n1250.5,failure\n980,suspension\n31,failure",
    "unknown headers": "x,y\n1250.5,F\n980,S\n31,F",
    "a question for a header": "hours,Failed?\n1250.5,yes\n980,no\n31,Y",
    "the opposite question": "hours,censored\n1250.5,no\n980,yes\n31,No",
    "two lists": "Failures,Suspensions\n1250.5,980\n31,",
    "two lists of times": "Time to failure,Time to suspension\n1250.5,\n,980\n31,",
    "tallies": "Hours,No. of failures,Censored units\n1250.5,1,0\n980,0,1\n31,1,0",
    "a data frame's index": ",time,status\n0,1250.5,F\n1,980,S\n2,31,F",
    "a year": "Year,Test time,Status\n2020,1250.5,F\n2021,980,S\n2021,31,F",
    "life table": "time,failed,suspended\n1250.5,1,0\n980,,1\n31,1,0\n50,0,0",
    "zero count": "time,status,qty\n1250.5,F,1\n980,S,1.0\n31,F,1\n0,F,0",
    "failure times and statuses": "failures,status\n1250.5,F\n980,S\n31,F",
    "gbk": "时间,状态\n1250.5,故障\n980,删失\n31,故障".encode("gbk"),
    "cp1251": "время;статус\n1250,5;отказ\n980;S\n31;отказ".encode("cp1251"),
}


@pytest.mark.parametrize("content", SAME_TABLE.values(), ids=SAME_TABLE)
def test_one_table_however_it_was_saved(content):
    assert units_in(content) == THREE


@pytest.mark.parametrize(
    "content",
    [
        "12.5\n130\n7",
        "12.5, 130, 7",
        "12.5 130 7",
        "12,5 130 7",
        "12,5; 130; 7",
        "Time to failure (h)\n12,5\n130\n7",
        "2024 pump data\nlife\n12.5\n130\n7",
        "Pump A\n12.5\n130\n7",
        "time\nhours\n12.5\n130\n7",
        "serial,cycles\n#1,12.5\n#2,130\n# 3,7",
    ],
)
def test_times_alone(content):
    assert units_in(content) == [(7, "F"), (12.5, "F"), (130, "F")]


INSPECTED = [(0, "I", 10), (10, "I", 20), (15, "F"), (20, "S")]


@pytest.mark.parametrize(
    "content",
    [
        "time,time_end,status\n0,10,interval\n10,20,I\n15,,F\n20,,S",
        "time,time_end,status\n10,,left censored\n10,20,failed\n15,15,F\n20,20,S",
        "lower,upper\n,10\n10,20\n15,15\n20,Inf",
        "Last Inspected,State F or S,State End Time\n0,F,10\n10,F,20\n15,F,15\n,S,20",
    ],
)
def test_intervals(content):
    assert units_in(content) == INSPECTED


def test_counts_entries_and_modes():
    content = "Qty,entry age,age,cause,status\n2,,50,seal,F\n1,5,60,Se\u0301al,F\n1,9,70,x,S"
    assert units_in(content) == [(50, "F", "seal")] * 2 + [(60, "F", 5, "Séal"), (70, "S", 9)]


def test_a_column_that_is_empty_at_first_is_still_read():
    content = "time,entry,status\n" + "50,,F\n" * 500 + "60,5,F\n"
    assert units_in(content)[-1] == (60, "F", 5)


def test_headers_tell_two_columns_from_a_decimal_comma():
    assert units_in("id,failure_time\n1,500\n2,600") == [(500, "F"), (600, "F")]


def test_suspension_times_alone_are_no_failures():
    assert units_in("Suspended hours\n5\n6") == [(5, "S"), (6, "S")]


def test_joined_files_in_two_encodings():
    content = "time,mode\n5,Dämpfer\n".encode() + "6,Dämpfer\n".encode("cp1252")
    assert units_in(content) == [(5, "F", "Dämpfer"), (6, "F", "Dämpfer")]


def test_the_echo():
    content = "Pumps\n\nSerial;Betriebsstunden;Status\n7;1.250,5;F\n\n8;980;OK\nSumme;2.230,5;\n"
    source = read(content.encode("utf-16")).source.model_dump()
    assert [warning["code"] for warning in source.pop("warnings")] == ["rows_left_out"]
    assert source.pop("first_lives") == [
        {"row": 4, "time": 1250.5, "status": "failed", "count": 1},
        {"row": 6, "time": 980, "status": "suspended", "count": 1},
    ]
    assert source == {
        "filename": None,
        "format": "csv",
        "encoding": "utf-16-le",
        "delimiter": ";",
        "sheet": None,
        "header_row": 3,
        "columns": {"time": "Betriebsstunden", "status": "Status", "serial": "Serial"},
        "ignored_columns": [],
        "status_values": {"F": "failed", "OK": "suspended"},
        "decimal": ",",
        "date_order": None,
        "unit": "h",
        "rows": 2,
        "blank_rows": 2,
        "skipped_row_count": 2,
        "skipped_rows": [
            {"row": 1, "reason": "title", "text": "Pumps"},
            {"row": 7, "reason": "total", "text": "Summe | 2.230,5"},
        ],
    }


@pytest.mark.parametrize(
    ("content", "unit"),
    [
        ("Life (hrs)\n5", "h"),
        ("time\n[cycles]\n5", "cycles"),
        ("time,UOM\n5,Hours\n6,h", "h"),
        ("thousands of cycles\n5", None),
    ],
)
def test_the_unit(content, unit):
    assert read(content).data.get("unit") == unit


@pytest.mark.parametrize(
    ("text", "encoding"), [("Dichtung für Öl", "cp1252"), ("износ подшипника насоса", "cp1251")]
)
def test_a_code_page_is_guessed_aloud(text, encoding):
    content = f"time,mode\n5,{text}\n".encode(encoding)
    assert units_in(content) == units_in(content, encoding=encoding) == [(5, "F", text)]
    assert warnings_of(content) == ["encoding_guessed"]
    assert warnings_of(content, encoding=encoding) == []


@pytest.mark.parametrize(
    ("content", "code"),
    [
        ("hours,Werk\n5,Ulm\n6,Köln", "no_status_column"),
        ("hours\tPN\n5\tA\n6\tB", "several_parts"),
        ('hours,status\n"1,250",F\n980,S', "thousands_assumed"),
        ("x,status\n5,F\n6,S", "time_column_assumed"),
        ("time,status\n14:35,F\n09:10,S", "clock_times"),
        ("time\n10\n25\n31\n44\n110", "last_row_is_a_sum"),
        ("Units:,50\npart,time\nA,6", "rows_left_out"),
        ('time,status,note\n5,F,"\n6,F,"\n7,F,', "rows_inside_a_cell"),
        ("time,time_end\n5,9\n9,", "open_intervals"),
        ("time\n5\n\n9\n\n", "blank_times"),
    ],
)
def test_what_is_only_likely_carries_a_warning(content, code):
    assert warnings_of(content) == [code]


@pytest.mark.parametrize(
    "cell",
    ["abc", "-5", "NaN", "inf", "#N/A", "####", "1e999", "1_0", "10²", "5 days", "?"],
)
@pytest.mark.parametrize("row", [2, 3, 30_000])
def test_a_bad_time_is_named_by_row_and_column(cell, row):
    rows = ["hours,status", *["10,F"] * (row + 1)]
    rows[row - 1] = f"{cell},F"
    error = refusal("\n".join(rows))
    assert f'Row {row}, column 1 ("hours")' in error.detail
    assert [field.pointer for field in error.errors] == [f"/file/{row}/1"]
    assert read("\n".join(rows), skip_rows=[row]).source.rows == row


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "no rows of data"),
        ("time,status\n", "no rows of data"),
        ("time,count\n5,0", "no rows of data"),
        ("name,colour\nA,red", "No column holds times"),
        ("12O\n130\n140", "Row 1"),
        ("?,F\n130,F\n140,S", "Row 1"),
        ("time\n10\n#DIV/0!\n30", "Row 3"),
        ("time\n10\nabout 30\n40", "Row 3"),
        ("time\n10\n2\x000\n30", "Row 3"),
        ("Failures\n10\n20\nSuspensions\n30", "Row 4"),
        ("time,status\n1,250.5,F\n980,S\n9,F", "Row 2 has more cells"),
        ('time,note\n5,ok\n6,"3 inch\n7,x', "Row 3 has a quotation mark"),
        ("time;status\n12.5;F\n13,5;F", 'Row 3, column 1 ("time"): "13,5" has a decimal comma'),
        ("time;status\n5;F\n\nPage 1 of 1", 'Row 4, column 1 ("time"): "Page 1 of 1"'),
        ("time,count\n5,2\n6,1.5", "Row 3, column 2"),
        ("time,entry\n5,6", "Row 2, column 2"),
        ("time,status\n5,interval", "needs an end"),
        ("time,time_end,status\n5,4,interval", "Row 2, column 2"),
        ("time,time_end,status\n5,9,S", "Row 2, column 2"),
        ("time,unit\n5,h\n6,cycles", "Row 3, column 2"),
        ("hours,entry\n5,1\n" + "6," * 2**20, "A line has over"),
        ('{"data": {"failures": [1, 2]}}', "not a table"),
        (b"%PDF-1.7\n1 0 obj", "not a table"),
        (bytes(range(256)) * 9, "not a table"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "xls"),
        (b"PK\x03\x04cut short", "damaged"),
    ],
    ids=lambda value: repr(value)[:40],
)
def test_refusals(content, words):
    assert words in refusal(content).detail


@pytest.mark.parametrize(
    ("options", "pointer"),
    [
        ({"columns": {"time": "TSN"}}, "/options/columns/time"),
        ({"columns": {"time": 3}}, "/options/columns/time"),
        ({"columns": {"time": 1, "count": 1}}, "/options/columns"),
        ({"columns": {"time": 1, "failures": 2}}, "/options/columns"),
        (
            {"columns": {"status": None}, "status_values": {"1": "failed"}},
            "/options/columns/status",
        ),
        ({"status_values": {"f": "failed", "F": "suspended"}}, "/options/status_values"),
        ({"encoding": "rot13"}, "/options/encoding"),
        ({"header_row": 9}, "/options/header_row"),
        ({"sheet": 1}, "/options/sheet"),
    ],
)
def test_options_that_do_not_fit_the_file(options, pointer):
    assert [field.pointer for field in refusal(PLAIN, **options).errors] == [pointer]


def test_options_overrule_what_would_be_found():
    content = "1,2\n9,9\nlife,code\n5,S\n6,F\n"
    options = {"header_row": 3, "columns": {"status": "CODE"}, "status_values": {"s": "failed"}}
    assert units_in(content, **options) == [(5, "F"), (6, "F")]


def test_rows_past_the_limit():
    assert read_fit_file(b"1\n" * 50, limits=FileLimits(records=50)).source.rows == 50
    with pytest.raises(LimitError, match="WEAROUT_MAX_RECORDS"):
        read_fit_file(b"1\n" * 51, limits=FileLimits(records=50))


@pytest.mark.parametrize("name", PLAIN_REFERENCE_FILES)
def test_reference_files_mean_what_they_say(name):
    data, source = read(reference_path(name).read_bytes())
    assert units(data) == units(reference_data(name))
    assert not (source.warnings or source.ignored_columns or source.skipped_rows)


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(
    rows=st.lists(
        st.tuples(st.integers(1, 10**8), st.sampled_from("FS"), st.integers(1, 3)), min_size=1
    ),
    order=st.permutations(range(4)),
    delimiter=st.sampled_from(",;\t|"),
    marks=st.sampled_from([",.", ".,", " ,", "'."]),
    note=st.text(',;|\t" aé', max_size=6),
)
def test_any_dialect_and_column_order(rows, order, delimiter, marks, note):
    def written(hundredths):
        return f"{hundredths / 100:,.2f}".translate(str.maketrans(",.", marks))

    lines = [("Hours", "State", "Qty", "Note")]
    lines += [(written(time), status, count, note) for time, status, count in rows]
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([row[at] for at in order] for row in lines)
    expected = [(time / 100, status) for time, status, count in rows for _ in range(count)]
    assert units_in(text.getvalue()) == sorted(expected)


_CELLS = [
    "time",
    "status",
    "count",
    "time_end",
    "entry",
    "installed",
    "removed",
    "failures",
    "mode",
]
_CELLS += ["", "0", "1", "2", "7.5", "1,234", "F", "S", "I", "LC", "total", "2024-01-02", "#", "h"]


@settings(max_examples=400, deadline=None, derandomize=True, database=None)
@given(st.lists(st.lists(st.sampled_from(_CELLS), max_size=4), max_size=5), st.sampled_from(",; "))
def test_any_table_is_refused_or_valid_with_every_row_accounted_for(rows, delimiter):
    with suppress(InputError):
        data, source = read("".join(delimiter.join(row) + "\n" for row in rows))
        try:
            life_data(Data.model_validate(data))
        except InputError as error:
            raise AssertionError(data) from error
        seen = source.rows + source.blank_rows + source.skipped_row_count + bool(source.header_row)
        assert seen >= len(rows)


@pytest.mark.parametrize("between", [", ", ",", "; ", " ", "\t"])
def test_ages_pasted_with_their_statuses_on_one_line(between):
    assert units_in(between.join(["1250.5 F", "980 S", "31 F"])) == THREE


@pytest.mark.parametrize(
    ("header", "cells"), [("failed", "TRUE FALSE"), ("Censored", "false true")]
)
def test_true_and_false_answer_their_header(header, cells):
    yes, no = cells.split()
    assert units_in(f"time,{header}\n1250.5,{yes}\n980,{no}\n31,{yes}") == THREE


def test_a_few_blank_cells_cost_their_rows_and_one_answer_any_bad_ones():
    content = PLAIN + "7,F\n" * 30 + ",F\n5,\n"
    data, source = read(content)
    assert (len(units(data)), source.blank_cell_rows) == (33, 2)
    assert [warning["code"] for warning in data["warnings"]] == ["rows_with_bad_cells"]
    assert units_in(PLAIN + "soon,F\n-5,S", bad_rows="left_out") == THREE


def test_hundreds_of_columns_that_are_not_used():
    spare = "".join(f",sensor {at}" for at in range(900)), ",0.5" * 900
    rows = PLAIN.splitlines()
    assert units_in("\n".join([rows[0] + spare[0], *(row + spare[1] for row in rows[1:])])) == THREE


@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_a_long_file_is_read_alike_with_and_without_quotes(end):
    rows = [
        "hours,status,note",
        *(f"{1 + at % 997},{'FS'[at % 2]},{'n' * 40}" for at in range(30_000)),
    ]
    rows[27_000:27_000] = ["", "5, F", "Total,,"]
    plain, quoted = (read(end.join(each)) for each in (rows, [*rows[:-1], rows[-1] + '"']))
    assert (plain.data, plain.source) == (quoted.data, quoted.source)
    assert read(end.join(rows).replace(",F,", ',"F",')).data == plain.data
    assert read(end.join([*rows, '5,F,"a,b"'])).source.rows == plain.source.rows + 1
    assert "quotation mark" in refusal(end.join([*rows, '"5"0,F,'])).detail
    assert refusal(end.join([*rows, "x,F,", "5,F,"])).errors[0].pointer == "/file/30005/1"


@pytest.mark.parametrize(
    ("content", "expected", "unit"),
    [
        ("Life|3230 h|410 h|1,200.5 h", "3230F 410F 1200.5F", "h"),
        ("3230 km,F|410 km,S", "3230F 410S", "km"),
        ("Serial,Hours,Status|a,3230 h,F|b,410,S|c,77hrs,F", "3230F 410S 77F", "h"),
        ("TSN|460+ FH|500 FH|>700 FH", "460S 500F 700S", "h"),
        ("id,life|1,500 cycles|2,600 cycles", "500F 600F", "cycles"),
        ("Time,Status,Cure|410,F,24 h|500,S,48 h", "410F 500S", None),
    ],
)
def test_cells_may_name_their_unit(content, expected, unit):
    data, _ = read(table(content))
    assert (units(data), data.get("unit")) == (lives(expected), unit)


@pytest.mark.parametrize("header", ["Age", "Hours"])
def test_a_cell_in_another_unit_is_named(header):
    assert refusal(table(f"{header}|3230 h|410 h|3 days")).errors[0].pointer == "/file/4/1"


@pytest.mark.parametrize(
    ("below", "unit"),
    [
        (["float,string"], None),
        (["<dbl>,<chr>"], None),
        (["int64,object", "h,-"], "h"),
        (["(km),(-)"], "km"),
        (["int,text", "T,"], None),
    ],
)
@pytest.mark.parametrize("header", ["Life,Status", "Zq,Xo"])
def test_rows_of_types_and_units_do_not_hide_the_header(header, below, unit):
    data, source = read("\n".join([header, *below, "410,F", "500,S"]))
    assert (source.header_row, units(data), data.get("unit")) == (1, lives("410F 500S"), unit)
    assert [row.reason for row in source.skipped_rows] == ["units"] * len(below)


def test_a_quoted_cell_may_have_more_lines_than_are_split_at_once():
    note = "line\n" * 20_000
    content = "hours,status,note\n" + "7,F,\n" * 9000 + f'5,S,"{note}"\n' + "7,F,\n" * 9000
    assert units_in(content) == lives("5S 7F*18000")
    assert "Row 18003" in refusal(content + 'x,F,"').detail
