"""Each life keeps its dates, its serial, its asset and why it came off."""

from datetime import date

import pytest

from tests.support.files import read, table, warnings_of
from wearout.data.records import life_data
from wearout.data.spells import REMOVALS
from wearout.errors import InputError
from wearout.schemas.data import Data


def spells(content, **options):
    return life_data(Data.model_validate(read(table(content), **options).data)).spells


def listed(found):
    def day(number):
        return date.fromordinal(int(number)).isoformat()[5:] if number == number else None

    removals = (REMOVALS[code] for code in found.removal)
    days = (map(day, found.start_day), map(day, found.end_day))
    return sorted(zip(found.time, *days, found.serial, found.asset, removals, strict=True))


def test_a_log():
    content = "Asset,Date,Type|P1,2023-01-01,Installed|P1,2023-01-11,CM|P1,2023-01-31,PM"
    assert listed(spells(content, as_of="2023-03-02")) == [
        (10, "01-01", "01-11", None, "P1", None),
        (20, "01-11", "01-31", None, "P1", "scheduled"),
        (30, "01-31", "03-02", None, "P1", None),
    ]


def test_installs_and_removals():
    content = (
        "Serial,Tail,Installed,Removed,Reason|a,N1,2023-01-01,2023-01-11,Failed|"
        "b,N1,2023-01-11,2023-01-31,NFF|c,N2,2023-01-31,,Running"
    )
    found = spells(content, as_of="2023-03-02", status_values={"NFF": "suspended"})
    assert listed(found) == [
        (10, "01-01", "01-11", "a", "N1", None),
        (20, "01-11", "01-31", "b", "N1", "no_fault_found"),
        (30, "01-31", "03-02", "c", "N2", None),
    ]


def test_dates_beside_ages_far_below_the_rows_that_are_judged():
    rows = "|5,90,suspended,2023-01-01,2023-01-05" * 40_000 + "|0,48,failed,2023-02-01,2023-02-03"
    found = spells("entry,time,status,first_seen,last_seen" + rows)
    assert found.dated.all()
    assert listed(found[found.time == 48]) == [(48, "02-01", "02-03", None, None, None)]


def test_a_bad_date_costs_a_life_only_its_dates():
    content = "hours,Install date,Removal date|5,2023-01-01,2023-01-05|7,2023-01-01,soon"
    assert spells(content).dated.tolist() == [True, False]
    assert "dates_unused" in warnings_of(table(content))


def test_a_column_of_details_must_line_up():
    data = Data.model_validate({"failures": [1, 2], "details": {"serial": ["a"]}})
    with pytest.raises(InputError, match="1 values for 2 rows"):
        life_data(data)
