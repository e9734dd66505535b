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
