"""Tables that hold no lives as they stand, their look-alikes that do, and short forms of cells."""

import pytest

from tests.support.files import lives, questions, read, refusal, table, units_in, warnings_of

REFUSED = [
    ("Hours,Reverse rank|410,8|650,6|700,5|900,2", "ranks in column 2"),
    ("Adjusted rank,Hours|1,410|2.2,650|3.7,700", "ranks in column 1"),
    ("Hours,Reliability|100,0.95|200,0.85|300,0.6", "share of units"),
    ("Hours,Cum % failed|100,5|200,15|300,40|400,58", "share of units"),
    ("Hours;Zq|100;5%|200;15%|300;40%", "share of units"),
    ("Hours;Zq|100;0,05|200;0,1|300;0,2|400;0,35", "share of units"),
    ("Hours,Result|168,0/77|500,1/77|1000,3/76", "two counts"),
    ("Hours,Zq|410,1 of 20|650,2 of 20|700,3 of 20", "two counts"),
    ("Date,Failures|2023-01-31,20|2023-02-28,50|2023-03-31,30", "by the calendar"),
    ("Date,Failures|2023-01-03,1|2023-01-09,2|2023-03-31,1", "by the calendar"),
    ("Month,Shipped,Returns|Jan,100,2|Feb,140,5|Mar,150,3", "by the calendar"),
    ("Year,Failures|2018,2|2019,5|2020,3", "by the calendar"),
    ("Hours,Failed,Suspended,Still running|100,2,1,0|200,3,0,0|300,4,2,30", "Add up"),
    ("Hours,Failures,Zq,Survivors|100,2,1,0|200,3,0,0|300,4,2,30", "Add up"),
    ("Hours,Seal failures,Bearing failures,Suspended|100,2,1,0|200,3,0,1|300,4,2,30", "Add up"),
    (
        "Ship month,Return month,Quantity,Shipped|2023-01,2023-02,3,100|2023-01,2023-03,3,100|"
        "2023-02,2023-03,2,140",
        "Pivot it",
    ),
    ("Ship month,Return month,Returns|2023-01,2023-02,3|2023-01,2023-03,2", "Pivot it"),
    ("Quarter,Failures|Q1 2023,2|Q2 2023,5|Q3 2023,3", "by the calendar"),
    ("Asset,Operating hours,Failures|P1,4100,2|P2,3900,5|P3,4400,0", "at what ages"),
    ("Month,Fleet hours,Failures|2023-01,4100,2|2023-02,3900,5|2023-03,4400,3", "at what ages"),
    ("Unit,Hours,Wear|A,10,1.2|A,20,2.1|A,50,4.4|A,90,6|B,10,1|B,20,3|B,50,3.5|B,90,7", "measured"),
    ("Zq,Hours,Ohm|1,0,9.2|1,45,9.9|1,99,11|1,400,12|2,0,9|2,45,9|2,99,9.5|2,400,10", "measured"),
    ("ln(hours),status|6.01,F|6.48,F|6.8,S", "logarithms"),
    ("Zq,410,900,650|Zz,F,S,F", "on its side"),
    ("Unit,1,2,3,4|Hours,410,900,650,720|Status,F,S,F,F", "on its side"),
    ("Failures,410,650,720|Suspensions,900,950", "on its side"),
    ("hours,event,truntime,truntype|1,Failed,100,Right|5,Failed,100,Right", "right-truncated"),
    ("Hours|410F|650|700F", "has no mark"),
    ("Hours,Status|410F,S|650F,F", "contradicts its status"),
    ("Failures,Suspensions|410,900F|650,950", "contradicts its status"),
]


@pytest.mark.parametrize(("content", "cause"), REFUSED)
def test_a_refusal_names_its_cause(content, cause):
    assert cause in refusal(table(content)).detail


def test_the_end_of_a_log_with_costs_is_not_taken_for_a_failure():
    content = table("System,Age,Cost|1,410,120|1,900,80|1,1000,0|2,520,95|2,700,0")
    answer = questions(content, columns={"reading": "Age"})[0].choices[0].options
    assert units_in(content, **answer) == lives("410F 490F 100S 520F 180S")


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("Hours,Zq|1,0.05|2,0.1|3,0.2|4,0.35", {"ignore_columns": [2]}, "1F 2F 3F 4F"),
        ("Date,Failures|2023-01-03,1|2023-01-09,2", {"columns": {"time": 2}}, "1F 2F"),
        ("Failures,410,650,720|Suspensions,900", {"transposed": True}, "410F 650F 720F 900S"),
        ("Hours,Reverse rank|410,8|650,6|700,5", {"population": 8}, "410F 650F 700F 700S*5"),
    ],
)
def test_an_option_settles_a_refusal(content, options, expected):
    assert units_in(table(content), **options) == lives(expected)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Hours,Median rank|100,0.159|200,0.386|300,0.614|400,0.841", "100F 200F 300F 400F"),
        ("Hours,Rank,Reverse rank|410,1,3|650,2,2|700,3,1", "410F 650F 700F"),
        ("Hours,Status,Reverse rank|410,F,3|650,S,2|700,F,1", "410F 650S 700F"),
        ("Sample,Hours|1,410|1,650|2,700|2,300|1,120", "410F 650F 700F 300F 120F"),
        ("No.,Hours|3,410|1,650|7,700|4,900", "410F 650F 700F 900F"),
        ("Date,Failures|2023-01-31,410|2023-02-28,650|2023-03-31,700", "410F 650F 700F"),
        ("From,To|0,100|100,200|200,300", "0I100 100I200 200I300"),
        ("Hours,Failed,Suspended,Total|100,2,1,3|200,1,0,1", "100F*2 100S 200F"),
        ("Hours|410F|900S|650F", "410F 900S 650F"),
        ("410F, 900S, 650", "410F 900S 650F"),
        ("410F|650F", "410F 650F"),
        ("Hours|(900)|410|650", "410F 900S 650F"),
        ("Seat,Hours|12F,410|14A,900|3F,650", "410F 900F 650F"),
        ("Hours,Median rank|100,0.159|100,0.159|300,0.614|400,0.841", "100F*2 300F 400F"),
        (
            "Sample,Hours|1,900|1,650|1,700|2,300|2,520|2,410|3,120",
            "900F 650F 700F 300F 520F 410F 120F",
        ),
        ("Serial,Hours|12F,410|13S,900", "410F 900F"),
    ],
)
def test_a_table_that_accounts_for_its_units_is_read_at_once(content, expected):
    assert units_in(table(content)) == lives(expected)


@pytest.mark.parametrize(
    "content",
    [
        "Machine,Hours|A,410|B,420|A,430|B,700|B,720|A,1300",
        "Position,Cycles,Status|1,410,F|2,300,F|1,650,S|2,520,F|1,700,F",
        "Hours,Date,Tail,Status|21,2023-01-10,N1,F|30,2023-02-01,N2,S|18,2023-03-05,N3,F|"
        "12,2023-09-01,N1,F",
    ],
)
def test_a_few_rows_that_only_resemble_a_log_get_a_warning(content):
    assert "repeated_ids" in warnings_of(table(content))


@pytest.mark.parametrize(
    "rows",
    [
        "a,2021-03,2021-05|b,2021-01,2022-01|d,2021-12,",
        "a,Mar 2021,May 2021|b,Jan 2021,January 2022|d,Dec 2021,",
        "a,03/2021,05/2021|b,1/2021,01/2022|d,12/2021,",
    ],
)
def test_a_date_with_no_day_is_the_middle_of_its_month(rows):
    data, source = read(table(f"Serial,Installed,Removed|{rows}"), as_of="2022-01-31")
    assert (data["failures"], data["suspensions"]) == ([61, 365], [47])
    assert "dates_without_days" in [warning.code for warning in source.warnings]
