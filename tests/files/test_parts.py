"""A table of a system's parts."""

import json
import re

import pytest

import wearout
from tests.support.reference import REPOSITORY
from wearout.readers import FileError, FileLimits, read_fit_file, read_parts
from wearout.schemas.upload import CalibrationUploadOptions, ReadingOptions


def parts_in(text, **options):
    return read_parts(text.encode(), ReadingOptions(**options), FileLimits()).components


def test_the_manuals_table_is_the_system_of_its_json():
    manual = (REPOSITORY / "docs" / "systems.md").read_text()
    table, written = (
        re.search(rf"```{kind}\n(.*?)```", manual, re.S)[1] for kind in ("csv", "json")
    )
    from_table = wearout.simulate({"components": parts_in(table)})
    assert from_table.components == wearout.simulate(json.loads(written)).components


def test_shares_make_a_calibrations_modes_and_given_parameters_are_held():
    text = "Mode;Eta;Beta;Share (%);Notes\n4471;;;87,5;x\nbird strike;1.500,5;1;12,5;"
    assert parts_in(text, ignore_columns=["Notes"]) == [
        {"name": "4471", "historical_share": 87.5},
        {
            "name": "bird strike",
            "historical_share": 12.5,
            "parameters": {"scale": 1500.5, "shape": 1},
            "fixed": True,
        },
    ]


def test_parameters_for_every_mode_are_refitted_since_nothing_could_move():
    read = read_parts(b"mode,scale,shape,share\na,5,1,40\nb,7,2,60", ReadingOptions(), FileLimits())
    assert read.components == [
        {"name": "a", "historical_share": 40},
        {"name": "b", "historical_share": 60},
    ]
    assert [warning.code for warning in read.warnings] == ["parameters_refitted"]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("name,scale,hours run\na,5,7", "is not known"),
        ("name,scale,eta\na,5,7", "repeats scale"),
        ("scale,shape\n5,7", "no column headed name"),
        ("name,scale\na,5\n,7", "Row 3, column 1"),
        ("name,scale\na,5\nb,7 h", '"7 h" is not a number'),
        ("name\tscale\na\t1,200", "more than one way"),
        ("name,weight,scale,age\na,.5,5,1\na,.5,7,2", "differ in age"),
        ("name,scale,shape\na,5,2\nb,7,-1", 'Row 3, "b"'),
        ("name,scale,shape\na,5,2\nb,7,", 'Row 3, "b"'),
        ("name,scale,shape\na,5,2\na,7,1", "Row 3.*repeated"),
        ("name,family,scale,shape\na,wiebull,5,2", 'Row 2, "a"'),
        ("name,scale\n", "no rows of data"),
    ],
)
def test_a_doubtful_table_is_refused(text, said):
    with pytest.raises(FileError, match=said):
        parts_in(text)


def test_parameters_for_every_mode_are_fitted_again():
    parts = read_parts(b"mode,share,scale,shape\na,100,5,2", ReadingOptions(), FileLimits())
    assert parts.components == [{"name": "a", "historical_share": 100}]
    assert [warning.code for warning in parts.warnings] == ["parameters_refitted"]


def test_a_title_a_column_of_modes_and_warnings_that_reach_the_result():
    text = "Gearbox\nPart,Failure mode,scale,shape\nDämpfer,leak,900,2\nDämpfer,crack,700,3"
    parts = read_parts(text.encode("cp1252"), ReadingOptions(), FileLimits())
    result = wearout.simulate(parts.model_dump())
    assert [each.name for each in result.components] == ["Dämpfer / leak", "Dämpfer / crack"]
    assert "encoding_guessed" in [warning.code for warning in result.warnings]


def test_a_calibrations_records_have_their_modes_under_any_header():
    modes = [{"name": name, "historical_share": 50} for name in ("seal", "shaft")]
    options = CalibrationUploadOptions(components=modes)
    data, _ = read_fit_file(b"hours,status,Part\n5,F,seal\n7,F,shaft\n9,S,", options)
    assert [record["mode"] for record in data["records"]] == ["seal", "shaft"]
