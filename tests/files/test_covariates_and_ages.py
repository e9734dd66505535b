"""Beside the lives stand other numbers, some of them times. None is taken for an age unasked."""

from datetime import date, timedelta
from functools import partial

import numpy as np
import pytest

from tests.support.files import has_units, outcome, questions, read, table, units_in

RNG, ROWS = np.random.default_rng(0), 24
AGES, FAILED = np.ceil(900 * RNG.weibull(2, ROWS)).astype(int), np.arange(ROWS) % 3 > 0
LIVES = sorted((age, "SF"[int(failed)]) for age, failed in zip(AGES, FAILED, strict=True))
CELLS = {
    "life": AGES,
    "status": np.where(FAILED, "F", "S"),
    "survived": np.where(FAILED, "no", "yes"),
    "remark": np.where(FAILED, "", "run-out"),
    "reason": np.where(FAILED, "chunked", "In service"),
    "adult": RNG.integers(20, 80, ROWS),
    "small": RNG.integers(1, 20, ROWS),
    "large": RNG.integers(9000, 29_000, ROWS),
    "setting": RNG.choice([10, 30], ROWS),
    "constant": np.full(ROWS, 20),
    "id": 700_000 + 7 * np.arange(ROWS),
    "serial": [f"S{at}" for at in range(ROWS)],
    "asset": [f"M{at // 3}" for at in range(ROWS)],
}


def written(columns):
    """From the like of "Hours=life,State=status"."""
    headers, kinds = zip(*(each.split("=") for each in columns.split(",")), strict=True)
    rows = zip(*(CELLS[kind] for kind in kinds), strict=True)
    return "\n".join(",".join(map(str, row)) for row in (headers, *rows))


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ("Hours/day=small,Days=life,Status=status", "at once"),
        ("Meter no=id,zq=life,Status=status", "at once"),
        ("Claim No=id,VIN=serial,Mileage at failure=life,Status=status", "at once"),
        ("Hours=life,Status=status,Tempo de reparo (h)=small", "at once"),
        ("Nf=life,Runout=survived", "at once"),
        ("Machine=asset,Hours=life,Status=status", "at once"),
        ("age=adult,zq=life,status=status", "first"),
        ("Cure time (h)=setting,zq=life,Status=status", "first"),
        ("Dwell (min)=setting,N=life,Status=status", "first"),
        ("Cycles=life,Frequency (Hz)=constant,Status=status", "first"),
        ("Cycles=life,Frequency=constant,Status=status", "first"),
        ("Serial=serial,Hours=life,Restart count=small,Status=status", "first"),
        ("age=small,zq=life,status=status", "offered"),
        ("Age=large,N_Days=life,Status=status", "offered"),
    ],
)
def test_the_lives_are_told_from_their_covariates(columns, expected):
    assert outcome(written(columns), partial(has_units, LIVES)) == expected


@pytest.mark.parametrize("columns", ["Cycles=life,Remarks=remark", "km=life,Reason=reason"])
def test_a_column_with_some_known_statuses_gets_one_question(columns):
    (question,) = questions(written(columns))
    assert units_in(written(columns), **question.choices[0].options) == LIVES


@pytest.mark.parametrize(
    "content",
    [
        written("Name=serial,Age=adult,zq=large"),
        written("Task=serial,Interval (days)=setting"),
        written("Ticket=id,Resolution time (h)=life"),
        "Time (s),Pressure\n" + "\n".join(f"{at / 10},{age}" for at, age in enumerate(AGES, 1)),
    ],
)
def test_numbers_that_are_no_lives_are_not_fitted_unasked(content):
    assert questions(content)[0].option == "columns.time"


@pytest.mark.parametrize(
    "form", ["%Y/%m/%d 00:00:00+00", "%Y-%m-%d 06:00:00 UTC", '"%A, %B %d, %Y"', "%Y%m%d"]
)
def test_work_orders_ask_only_for_their_end(form):
    days = (date(2023, 1, 15) + timedelta(days) for days in (0, 10, 95, 110, 105, 210))
    rows = (
        f"20,{at % 2 + 1},{day:{form}},{('Reactive', 'Preventative')[at == 3]},{7 * at % 5 + 2}"
        for at, day in enumerate(days)
    )
    content = table("System,nodenum,zq,Category,Time (min)|" + "|".join(rows))
    assert questions(content)[0].option == "as_of"
    assert units_in(content, log_ends="last_event") == [
        (10, "F"),
        (95, "F"),
        (100, "F"),
        (100, "S"),
    ]


def test_an_unknown_header_is_found_below_the_details_of_an_export():
    source = read(table("Report,,|Printed,2026-01-01,|qa,zq,xo|a,410,F|b,650,S")).source
    assert (source.header_row, source.columns["time"]) == (3, "zq")
