import pytest

from tests.support.files import units
from wearout.errors import LimitError
from wearout.readers import AmbiguousFileError, FileError, FileLimits, read_fleet_file
from wearout.schemas.upload import BatchUploadOptions

FLEET = "P/N,site,age,uom,status\n007,a,5,h,F\n7,a,6,cycles,F\n 007 ,b,8,hours,S\n"


def fleet(content, limits=None, **options):
    options = BatchUploadOptions.model_validate(options)
    groups, source = read_fleet_file(content.encode(), options, limits=limits or FileLimits())
    return dict(groups), source


def test_each_part_gets_its_own_rows_and_unit():
    groups, source = fleet(FLEET)
    assert list(groups.items()) == [
        ("007", {"failures": [5], "suspensions": [8], "unit": "h"}),
        ("7", {"failures": [6], "unit": "cycles"}),
    ]
    assert (source.groups, source.rows, source.columns["group"]) == (2, 3, "P/N")


def test_a_bad_cell_fails_its_part_alone():
    groups, _ = fleet(FLEET + "7,b,soon,cycles,F\n")
    assert units(groups["007"]) == [(5, "F"), (8, "S")]
    assert 'Row 5, column 3 ("age"): "soon"' in groups["7"].detail


@pytest.mark.parametrize("row", [",b,9,h,F", "7,b,,cycles,F", "7,b,NA,cycles,S"])
def test_a_blank_cell_costs_only_its_row(row):
    groups, source = fleet(f"{FLEET}{row}\n")
    assert {name: units(data) for name, data in groups.items()} == {
        "007": [(5, "F"), (8, "S")],
        "7": [(6, "F")],
    }
    assert (source.blank_cell_rows, source.skipped_rows[0].row) == (1, 5)
    assert "Row 5" in groups["7"]["warnings"][0]["message"]


def test_the_column_to_group_by_is_asked_for():
    content = "model,site,hours\nA,north,5\nB,north,6\n"
    with pytest.raises(AmbiguousFileError) as raised:
        fleet(content)
    choices = raised.value.questions[0].choices
    assert [list(fleet(content, **choice.options)[0]) for choice in choices] == [
        ["A", "B"],
        ["north"],
    ]


def test_spellings_of_one_part_are_pointed_out():
    _, source = fleet("part,hours\nPN-1,5\npn 1,6\n")
    assert [warning.code for warning in source.warnings] == ["similar_groups"]


def test_groups_past_the_limit():
    with pytest.raises(LimitError, match="WEAROUT_MAX_BATCH_FITS"):
        fleet(FLEET, FileLimits(groups=1))


def test_an_empty_file_says_so():
    with pytest.raises(FileError, match="no rows of data"):
        fleet("", group_by="part")
