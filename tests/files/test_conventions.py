"""Files that could be read in two ways, of which their kind implies one."""

import pytest

from wearout.errors import InputError
from wearout.readers import read_fit_file
from wearout.schemas.upload import ReadingOptions

TIMES = [642.531, 50.501, 3.25, 871.002, 99.9]


def read(text, **options):
    return read_fit_file(text.encode(), ReadingOptions(**options))


def lines(pattern, mark):
    return "\n".join(pattern.format(f"{time:.3f}".replace(".", mark)) for time in TIMES)


@pytest.mark.parametrize(
    "text",
    [
        lines("{}", "."),
        "time\n" + lines("{}", "."),
        "time\tstatus\n" + lines("{}\tF", "."),
        "time;status\n" + lines("{};F", ","),
    ],
)
def test_three_decimals_in_every_cell_are_decimals_with_a_warning(text):
    data, source = read(text)
    assert data["failures"] == TIMES
    assert "decimals_assumed" in [warning.code for warning in source.warnings]


@pytest.mark.parametrize(
    "text", ["time;status\n" + lines("{};F", "."), "time\tstatus\n" + lines("{}\tF", ",")]
)
def test_the_unusual_mark_is_still_a_question(text):
    with pytest.raises(InputError, match="more than one way"):
        read(text)


def test_status_values_settle_the_only_column_that_they_can_mean():
    data, _ = read("643,0\n540,1\n77.5,1", status_values={"1": "failed", "0": "suspended"})
    assert data == {"failures": [540, 77.5], "suspensions": [643]}


def test_a_suspension_is_at_its_state_end_time_and_not_its_last_inspection():
    data, _ = read("Last Inspected,State F or S,State End Time\n514,S,643\n0,S,500\n10,F,20")
    assert data["suspensions"] == [643, 500]
    assert data["records"] == [{"time": 10, "time_end": 20, "status": "interval"}]


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("1000 km\nHours\n410\n520\n730", "h"),
        ("Pump 3 life\nHours\n410\n520\n730", "h"),
        ("1000 h,Status\n410,F\n520,F\n730,F", None),
        ("Hours,Status\n-,-\n410,F\n520,F\n730,F", "h"),
        ("410 h\n520 h\n730 h", "h"),
        ("time mode\n410 a\n520 d\n730 h", None),
        ("Specimen,Total cycles\n1,410\n2,520\n3,730", "cycles"),
        ("Serial,Total hours\nS1,410\nS2,520\nS3,730", "h"),
    ],
)
def test_a_unit_in_a_title_a_header_or_a_code_leaves_the_ages_as_they_are(text, unit):
    data, source = read(text)
    assert [life.time for life in source.first_lives] == [410, 520, 730]
    assert data.get("unit") == unit


@pytest.mark.parametrize(
    "text",
    [
        "Unit,Time,Note\nPump A,-,spare\nPump B,410,\nPump C,520,",
        "410 h,F\n520,F\n730,S",
        "Hours,Status\n" + "," * 1005 + "x\n410,F",
    ],
)
def test_an_odd_first_record_is_named_and_not_passed_over(text):
    with pytest.raises(InputError, match=r"Row [12]"):
        read(text)


def test_even_ages_are_a_recorders_ticks_only_beside_something_measured():
    rows = [f"{at},{100 * at}" for at in range(1, 9)]
    assert read("\n".join(["ID,Time", *rows])).data["failures"] == list(range(100, 900, 100))
    with pytest.raises(InputError, match="No column plainly holds"):
        read("\n".join(["ID,Time,Temperature", *(f"{row},2{row[0]}.5" for row in rows)]))
