import pickle

import pytest

from wearout.data.life_data import INTERVAL
from wearout.data.records import life_data
from wearout.errors import InputError
from wearout.schemas.data import Data


def lives(**data):
    return life_data(Data.model_validate(data))


def test_running_units_of_age_zero_are_left_out_with_a_note():
    running = {"time": 0, "status": "suspended", "count": 4}
    found = lives(failures=[5, 9], suspensions=[0, 7], records=[running])
    assert found.time.tolist() == [5, 9, 7]
    assert [(one.code, "(5)" in one.message) for one in found.warnings] == [
        ("running_at_zero", True)
    ]


def test_failures_at_age_zero_get_one_question():
    data = {"failures": [2.5, 0, 9, 0]}
    with pytest.raises(InputError) as raised:
        lives(**data)
    problem = pickle.loads(pickle.dumps(raised.value)).problem()
    assert [error.pointer for error in problem.errors] == ["/data/failures/1"]
    (question,) = problem.questions
    step, lowest, left_out = (lives(**data, **choice.options) for choice in question.choices)
    assert (step.status[-1], step.time_end[-1], step.count[-1]) == (INTERVAL, 0.1, 2)
    assert (lowest.time_end[-1], lowest.warnings) == (2.5, ())
    assert (left_out.time.tolist(), left_out.warnings[0].code) == ([2.5, 9], "failed_at_zero")


def test_nothing_but_age_zero():
    with pytest.raises(InputError, match="Every unit"):
        lives(suspensions=[0])


def test_a_left_censored_unit_failed_after_its_entry():
    record = {"time": 0, "time_end": 30, "status": "interval"}
    found = lives(records=[{**record, "entry": 10}])
    assert (found.time[0], found.time_end[0], found.entry[0]) == (10, 30, 10)
    with pytest.raises(InputError, match="entry"):
        lives(records=[{**record, "entry": 30}])


def test_warnings_come_with_the_data():
    doubt = {"code": "several_parts", "message": "Four parts were pooled."}
    found = lives(failures=[5, 9], suspensions=[0], warnings=[doubt])
    assert [one.code for one in found.warnings] == ["several_parts", "running_at_zero"]
    assert found.warnings[0].model_dump() == doubt


def test_only_suspensions_that_did_not_come_off_are_in_service():
    running = {"status": "suspended", "serial": "A7", "asset": "G-ABCD"}
    found = lives(
        failures=[40],
        records=[
            {"time": 30, "status": "suspended", "removal": "scheduled", "count": 5},
            {"time": 20, "status": "suspended", "removal": "no_fault_found"},
            {"time": 30, "entry": 20, **running},
            {"time": 0, "count": 2, **running},
        ],
    )
    assert [column.tolist() for column in found.in_service] == [[30, 0], [1, 2]]
    assert found.units == 8
    assert found.spells.serial.tolist() == [None, None, None, "A7", "A7"]


def test_dates_stay_with_their_rows():
    dated = {"time": 9, "start_date": "2024-02-28", "end_date": "2024-03-01"}
    spells = lives(failures=[0, 5], records=[dated], failures_at_zero="left_out").spells
    assert (spells.row.tolist(), spells.dated.tolist()) == ([1, 2], [False, True])
    assert spells.end_day[1] - spells.start_day[1] == 2


@pytest.mark.parametrize(
    ("record", "field"),
    [
        ({"start_date": "2024-03-02", "end_date": "2024-03-01"}, "end_date"),
        ({"removal": "moved"}, "removal"),
    ],
)
def test_a_record_that_contradicts_itself_is_named(record, field):
    with pytest.raises(InputError) as raised:
        lives(failures=[5], records=[{"time": 9, **record}])
    assert raised.value.errors[0].pointer == f"/data/records/0/{field}"
