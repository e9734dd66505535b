"""Data frames and their columns, as analysts hand them over."""

from datetime import datetime

import numpy as np
import pytest

import wearout

pd = pytest.importorskip("pandas")
AGES, FAILED = [900.0, 410, 1200, 650, 780, 1010], [0, 1, 0, 1, 1, 1]
ONE = {"components": 1, "bounds": "none"}
COLUMNS = {"part": [*"aaabbb"], "site": [*"xxxxxx"], "hours": AGES, "status": [*"FFSFFS"]}


def test_durations_take_the_unit_of_their_header():
    frame = pd.DataFrame({"Age (years)": pd.to_timedelta(np.array([1, 2, 4]) * 365.25, "D")})
    source = wearout.fit(frame, **ONE).source
    assert ([life.time for life in source.first_lives], source.unit) == ([1, 2, 4], "years")


@pytest.mark.parametrize(
    "data",
    [
        {"failures": np.array([1, 2, 4], "m8[ns]")},
        {"failures": list(np.array([1, 2, 4], "m8[ns]"))},
        {"records": [{"time": age} for age in np.array([1, 2, 4], "m8[ns]")]},
    ],
)
def test_durations_in_a_request_are_not_counted_in_nanoseconds(data):
    with pytest.raises(wearout.InputError, match="Divide durations"):
        wearout.fit({"data": data})


def test_series_are_paired_by_their_labels():
    ages, failed = pd.Series(AGES), pd.Series(FAILED)
    expected = wearout.fit(time=AGES, failed=FAILED, **ONE).components
    assert wearout.fit(time=ages.sort_values(), failed=failed, **ONE).components == expected
    ages.index = failed.index = [0, 0, 1, 1, 2, 2]
    with pytest.raises(wearout.InputError, match="another order"):
        wearout.fit(time=ages.sort_values(), failed=failed)


def test_a_list_of_columns_to_group_by():
    frame = pd.DataFrame(COLUMNS)
    assert list(wearout.fit(frame, group_by=["part"], **ONE)) == ["a", "b"]
    assert list(wearout.fit(frame, group_by=["part", "site"], **ONE)) == ["a / x", "b / x"]


def test_pools_are_one_in_any_letter_case():
    frame = pd.DataFrame(COLUMNS | {"kind": ["Pump"] * 3 + ["pump"] * 3})
    assert list(wearout.fit(frame, group_by="part", pool_by="kind").pools) == ["Pump"]


@pytest.mark.parametrize("as_of", [datetime(2020, 2, 20, 14, 5), "2020-02-20T14:05:00"])
def test_as_of_may_have_a_time_of_day(as_of):
    installed = ["2020-01-01"] * 3 + ["2020-02-20 09:00"]
    removed = ["2020-01-11", "2020-01-31", "", ""]
    fit = wearout.fit(installed=installed, removed=removed, as_of=as_of, **ONE)
    assert [life.time for life in fit.source.first_lives] == [10, 30, 50]


def test_polars():
    pl = pytest.importorskip("polars")
    assert list(wearout.fit(pl.LazyFrame(COLUMNS), group_by="part", **ONE)) == ["a", "b"]
    columns = {"hours": AGES * 2, "size": ["10", "20", "35"] * 4}
    fits = [wearout.fit(each.DataFrame(columns), covariates=["size"]) for each in (pl, pd)]
    assert fits[0].effects == fits[1].effects
    assert len(fits[0].effects) == 2
