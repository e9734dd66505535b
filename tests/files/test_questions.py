"""Nothing ambiguous is guessed, and each answer that is offered leads to the reading it names."""

import pickle
from functools import partial

import numpy as np
import pytest

from tests.support.files import (
    has_units,
    leads_to,
    lives,
    questions,
    read,
    refusal,
    table,
    units_in,
    warnings_of,
)
from wearout.readers import AmbiguousFileError

# The table, the option that its first question names, and readings that its choices lead to.
DIALOGUES = {
    "as in R and JMP": ("time,status|5,1|6,0", "status_values", "5F 6S", "5S 6F"),
    "whatever the header": ("time,failed|5,1.0|6,0.0", "status_values", "5F 6S"),
    "only ones": ("time,event|5,1", "status_values", "5S", "5F"),
    "an unknown word": ("time,status|5,F|6,R", "status_values", "5F 6F", "5F 6S"),
    "a doubt": ("time,status|5,F|6,F?", "status_values", "5F 6S"),
    "both": ("time,status|5,F|6,Planned repair after failure", "status_values", "5F 6S"),
    "no status": ("time,status|5,F|6,", "status_values", "5F 6S"),
    "flags under another header": ("time,d|5,1|6,0", "columns.status", "5F 6S", "5F 6F"),
    "flags with no header": ("5,1|6,0", "columns.status", "5F 6S"),
    "two times": ("TSN,CSN|5.5,7|6,8", "columns.time", "7F 8F", "5.5F 6F"),
    "one header twice": ("time;time|5;7", "columns.time", "7F", "5F"),
    "no known header": ("a;b|5;7", "columns.time", "5F", "7F"),
    "counts with no header": ("5,F,2|6,S,1", None, "5F*2 6S", "5F 6S"),
    "a number": ("time;Number|5;2", "columns.count", "5F*2", "5F"),
    "row numbers": ("N;time|1;5|2;6|3;7", "columns.count", "5F 6F 7F"),
    "failures at each time": ("time;failures|5;2|6;1", None, "5F*2 6F"),
    "thousands": ("time|1.250|980", "decimal", "980F 1250F", "1.25F 980F"),
    "thousandths": ("time;status|1,250;F", "decimal", "1.25F"),
    "one number": ("12,5|13,7", "delimiter", "12.5F 13.7F"),
    "a grid": ("5 6 7|8 9", "one_list", "5F 6F 7F 8F 9F"),
    "start and stop": ("start,stop,status|2,5,F", None, "5F@2", "2I5", "3F"),
    "two dates": ("installed,removed|01/02/2024,01/03/2024", "date_order", "29F", "1F"),
    "three dates": (
        "installed,failure date,removal date|2024-01-01,2024-01-05,2024-01-09",
        "columns.removed",
        "4F",
        "8F",
    ),
    "an order number": ("Order no|4000101|4000107|4000123", "columns.time"),
    "a cost": ("Asset,Cost|P1,410|P2,900|P3,650", "columns.time", "410F 650F 900F"),
    "a total": ("Asset,Total hours|P1,4100|P2,9000|P3,6500", "columns.time"),
    "a mean": ("Asset,MTBF (h)|P1,4100|P2,9000|P3,6500", "columns.time"),
    "many blanks": ("hours,status|410,F|,S|,F|650,F", "bad_rows", "410F 650F"),
}


@pytest.mark.parametrize("dialogue", DIALOGUES.values(), ids=DIALOGUES)
def test_dialogue(dialogue):
    content, option, *readings = dialogue
    assert option in (None, questions(table(content))[0].option)
    for reading in readings:
        assert leads_to(table(content), partial(has_units, lives(reading)))


def test_whoever_names_the_ages_is_only_warned_of_a_column_that_may_count():
    assert warnings_of("a;b\n5;7", columns={"time": "a"}) == ["unused_numbers", "no_status_column"]
    assert units_in("N;time\n1;5\n2;6\n3;7", columns={"count": None}) == lives("5F 6F 7F")


def test_each_choice_says_what_it_gives_and_settles_the_doubt():
    content = table("Truck,Hours|T1,400|T1,850|T1,1260|T2,380|T2,800|T2,1230")
    (question,) = questions(content)
    assert question.choices[0].gives == "6 failures on 2 assets, median 410 h"
    for choice in question.choices:
        assert choice.gives.startswith(f"{len(units_in(content, **choice.options))} failures")


def test_a_question_has_at_most_eight_choices():
    rng = np.random.default_rng(0)
    rows = (",".join(map(str, row)) for row in rng.integers(1, 900, (20, 12)))
    (question,) = questions("\n".join([",".join(f"zq{c}" for c in "abcdefghijkl"), *rows]))
    assert len(question.choices) == 8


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
        "2024-01-31 06:30,2024-03-02T06:30:00",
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
    assert (question.option, question.choices[0].options) == ("as_of", {"as_of": "2024-02-01"})
    assert units_in(content, as_of="2024-03-01") == [(10, "F"), (29, "S")]
    assert warnings_of(content, as_of="2024-03-01") == ["no_status_column"]
    assert "Row 3" in refusal(content, as_of="2024-01-20").detail
    assert "in days" in refusal(content, as_of="2024-03-01", unit="h").detail


@pytest.mark.parametrize(
    "row",
    [
        "2024-01-09,2024-01-01,F",
        "2024-01-01,2024-02-30,F",
        "2024-01-01,1900-01-01,S",
        "2024-01-01,01/13/2024,F",
    ],
)
def test_bad_dates(row):
    error = refusal(f"installed,removed,status\n13/01/2023,14/01/2023,F\n{row}")
    assert error.errors[0].pointer == "/file/3/2"
