from datetime import date

import numpy as np
import pytest

from wearout.calendar.exposure import AgeBands, pieces_of
from wearout.calendar.periods import dates_of, day_before, month_of
from wearout.data.records import life_data
from wearout.schemas.data import Data

EDGES = day_before(month_of(date(2024, 1, 15).toordinal()) + np.arange(4))


def spells(*rows):
    names = ("start_date", "end_date", "entry", "time", "status")
    records = [dict(zip(names, row, strict=False)) for row in rows]
    return life_data(Data(records=records)).spells


def by_period(pieces, values):
    return np.bincount(pieces.period, pieces.count * values, pieces.periods)


def test_months_run_from_their_first_day_to_their_last():
    assert dates_of(EDGES)[1] == (date(2024, 2, 1), date(2024, 2, 29))
    assert len(dates_of(EDGES)) == 3


def test_a_spell_ages_evenly_through_its_months():
    pieces = pieces_of(spells(("2024-01-21", "2024-03-01", 100, 500)), EDGES)
    assert pieces.age_from.tolist() == [100, 200, 490]
    assert pieces.age_to.tolist() == [200, 490, 500]
    assert by_period(pieces, pieces.failed).tolist() == [0, 0, 1]
    bands = AgeBands(pieces, np.array([0.0, 300, 500]))
    assert bands.exposure(pieces.count).tolist() == [[100, 0], [100, 190], [0, 10]]
    assert bands.expected(np.array([1.0, 2])).tolist() == [100, 480, 20]


def test_what_lies_outside_the_edges_or_has_no_date_is_left_out():
    rows = spells(
        ("2023-12-21", "2024-04-10", 0, 111),
        ("2023-01-01", "2023-06-01", 0, 50),
        (None, "2024-02-02", 0, 50),
        ("2024-02-29", "2024-02-29", 0, 3),
    )
    pieces = pieces_of(rows, EDGES)
    assert by_period(pieces, pieces.age_to - pieces.age_from) == pytest.approx([31, 32, 31])
    assert by_period(pieces, pieces.failed).tolist() == [0, 1, 0]


def test_a_unit_ages_with_its_clock():
    def flown_only_in_february(rows, days):
        return np.clip(days, EDGES[1], EDGES[2])

    pieces = pieces_of(spells(("2024-01-21", "2024-03-05", 0, 80)), EDGES, flown_only_in_february)
    assert (pieces.age_to - pieces.age_from).tolist() == [0, 80, 0]
