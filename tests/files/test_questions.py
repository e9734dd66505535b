"""Nothing ambiguous is guessed, and each answer that is offered leads to the reading it names."""

import pickle

import pytest

from tests.support.files import answered, questions, read, refusal, units_in, warnings_of
from wearout.readers import AmbiguousFileError

ONE_FAILED = ("status_values", "1 is failed")
DIALOGUES = {
    "as in R": ("time,status\n5,1\n6,0", [ONE_FAILED], [(5, "F"), (6, "S")]),
    "as in JMP": (
        "time,censor\n5,1\n6,0",
        [("status_values", "0 is failed")],
        [(5, "S"), (6, "F")],
    ),
    "whatever the header": ("time,failed\n5,1.0\n6,0.0", [ONE_FAILED], [(5, "F"), (6, "S")]),
    "only ones": ("time,event\n5,1", [("status_values", "suspended")], [(5, "S")]),
    "an unknown word": (
        "time,status\n5,F\n6,R",
        [("status_values", "failed")],
        [(5, "F"), (6, "F")],
    ),
    "a doubt": ("time,status\n5,F\n6,F?", [("status_values", "susp")], [(5, "F"), (6, "S")]),
    "planned and failed": (
        "time,status\n5,F\n6,Planned repair after failure",
        [("status_values", "susp")],
        [(5, "F"), (6, "S")],
    ),
    "no status": ("time,status\n5,F\n6,", [("status_values", "susp")], [(5, "F"), (6, "S")]),
    "flags under another header": (
        "time,d\n5,1\n6,0",
        [("columns.status", "column 2"), ONE_FAILED],
        [(5, "F"), (6, "S")],
    ),
    "flags that are no status": (
        "time,warranty\n5,1\n6,0",
        [("columns.status", "none")],
        [(5, "F"), (6, "F")],
    ),
    "flags with no header": (
        "5,1\n6,0",
        [("columns.status", "column 2"), ONE_FAILED],
        [(5, "F"), (6, "S")],
    ),
    "two times": ("TSN,CSN\n5.5,7\n6,8", [("columns.time", "CSN")], [(7, "F"), (8, "F")]),
    "one header twice": ("time;time\n5;7", [("columns.time", "column 2")], [(7, "F")]),
    "no known header": ("a;b\n5;7", [("columns.time", "column 1")], [(5, "F")]),
    "counts with no header": (
        "5,F,2\n6,S,1",
        [("columns.time", "column 1"), ("columns.count", "column 3")],
        [(5, "F"), (5, "F"), (6, "S")],
    ),
    "a number": ("time;Number\n5;2", [("columns.count", "Number")], [(5, "F")] * 2),
    "row numbers": (
        "N;time\n1;5\n2;6\n3;7",
        [("columns.count", "none")],
        [(5, "F"), (6, "F"), (7, "F")],
    ),
    "failures at each time": (
        "time;failures\n5;2\n6;1",
        [("columns.failure_count", "at each time")],
        [(5, "F"), (5, "F"), (6, "F")],
    ),
    "thousands": ("time\n1.250\n980", [("decimal", "decimal comma")], [(980, "F"), (1250, "F")]),
    "thousandths": ("time;status\n1,250;F", [("decimal", "decimal comma")], [(1.25, "F")]),
    "one number": ("12,5\n13,7", [("delimiter", "one number")], [(12.5, "F"), (13.7, "F")]),
    "a grid": ("5 6 7\n8 9", [("one_list", "all")], [(time, "F") for time in range(5, 10)]),
    "late entry": ("start,stop,status\n2,5,F", [("columns.time", "watched")], [(5, "F", 2)]),
    "an interval": ("start,stop,status\n2,5,F", [("columns.time", "some age")], [(2, "I", 5)]),
    "no mode": (
        "time,mode\n5,seal\n6,",
        [("columns.status", "suspensions")],
        [(5, "F", "seal"), (6, "S")],
    ),
    "day first": (
        "installed,removed\n01/02/2024,01/03/2024",
        [("date_order", "day first")],
        [(29, "F")],
    ),
    "month first": (
        "installed,removed\n01/02/2024,01/03/2024",
        [("date_order", "month first")],
        [(1, "F")],
    ),
    "three dates": (
        "installed,failure date,removal date\n2024-01-01,2024-01-05,2024-01-09",
        [("columns.removed", "failure date")],
        [(4, "F")],
    ),
}


@pytest.mark.parametrize(("content", "answers", "expected"), DIALOGUES.values(), ids=DIALOGUES)
def test_dialogue(content, answers, expected):
    assert units_in(content, **answered(content, *answers)) == expected


def test_a_question_names_the_cell_and_the_option_and_survives_a_process():
    with pytest.raises(AmbiguousFileError) as raised:
        read("time,status\n5,F\n6,scrapped\n7,loaned")
    problem = pickle.loads(pickle.dumps(raised.value)).problem()
    assert problem == raised.value.problem()
    assert problem.type == "urn:wearout:problem:ambiguous-file"
    assert 'Row 3, column 2 ("status"): what does "scrapped" mean?' in problem.detail
    assert "status_values" in problem.detail
    assert [error.pointer for error in problem.errors] == ["/options/status_values"] * 2


def test_one_cell_far_down_settles_the_decimal_mark():
    content = "time;status\n" + "1.250;F\n" * 40_000
    assert units_in(content + "1.250.000;F")[0] == (1250, "F")
    assert units_in(content + "7.5;F")[0] == (1.25, "F")


@pytest.mark.parametrize(
    "dates",
    [
        "2024-01-31,2024-03-02",
        "2024/1/31,2024/3/2",
        "31/01/2024,02/03/2024",
        "1/31/24,3/2/24",
        "31.01.2024,02.03.2024",
        "31-Jan-24,2 March 2024",
        '"Jan 31, 2024",Mar 2nd 2024',
        "20240131,20240302",
        "45322,45353",
        "2024-01-31T23:00:00-01:00,2024-03-03T00:00Z",
        "1/31/2024 12:00 AM,2024-03-02 0:00",
        "1/31/2024 1:30 PM,3/2/2024 13:30",
    ],
)
def test_dates_stand_in_for_a_time(dates):
    data, _ = read(f"Install date,Removal date,status\n{dates},F")
    assert (data["failures"], data["unit"]) == ([31], "days")
    assert data["details"]["start_date"] in (["2024-01-31"], ["2024-02-01"])


def test_units_still_installed_need_a_date():
    content = "installed,removed\n2024-01-01,2024-01-11\n2024-02-01,\n"
    (question,) = questions(content)
    assert (question.option, question.choices) == ("as_of", [])
    assert units_in(content, as_of="2024-03-01") == [(10, "F"), (29, "S")]
    assert warnings_of(content, as_of="2024-03-01") == ["no_status_column"]
    assert "Row 3" in refusal(content, as_of="2024-01-20").detail
    assert "in days" in refusal(content, as_of="2024-03-01", unit="h").detail


@pytest.mark.parametrize(
    "row",
    [
        "2024-01-09,2024-01-01,F",
        "2024-01-01,,F",
        "2024-01-01,2024-02-30,F",
        "2024-01-01,1900-01-01,S",
        "2024-01-01,01/13/2024,F",
    ],
)
def test_bad_dates(row):
    error = refusal(f"installed,removed,status\n13/01/2023,14/01/2023,F\n{row}")
    assert error.errors[0].pointer == "/file/3/2"
