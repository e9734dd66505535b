"""Tables as maintenance systems export them, in several words and languages."""

from collections import Counter
from datetime import date, time, timedelta

import pytest

from tests.support.files import (
    answered,
    leads_to,
    lives,
    questions,
    read,
    refusal,
    table,
    units,
    units_in,
    warnings_of,
    workbook,
)

READOUT = "0I1*3 1I2*5 2I3*9 1S*2 3S*81"
METERS = "1200F 2100F 800S 2750F"
GAPS = "41F 42F 19S 52F 23S"
STOPS = "P1,2023-01-10,2023-01-11|P1,2023-03-02,2023-03-05|P1,2023-06-20,2023-06-22"
CHART = "0I1*9 1I2*7 2I3*5 1S*146 2S*134 3S*89"

AT_ONCE = {
    "Run time (h),Rig name,Status,Oil weight|41,Rig 1,F,5|90,Rig 2,S,5|65,Rig 3,F,9": "41F 65F 90S",
    "Time to failure   Status|410\tF|900     still running": "410F 900S",
    "From To Event Qty|2 2 Left 1|2 4 Interval 3|4 4 Right 9": "0I2 2I4*3 4S*9",
    "km\tSite\t\tStatus|410\tRio\t\tF|900\tAberdeen\tS|650\tRio\t\tF": "410F 650F 900S",
    "Month,Failures,Suspensions|1,3,10|2,5,12": "1F*3 1S*10 2F*5 2S*12",
    "Week,No. failed,No. suspended|4,3,10|8,,12": "4F*3 4S*10 8S*12",
    "Quarter,Failures,Suspensions|1,3,10|2,5,12": "1F*3 1S*10 2F*5 2S*12",
    "Interval,Entering,Number failed,Withdrawn|0-1,100,3,2|1-2,95,5,0|2-3,90,9,0": READOUT,
    "hours,inspected,failed|5,4,1|10,6,3": "0I5 5S*3 0I10*3 10S*3",
    "Stunden;geprüft;defekt|5;4;1|10;6;3": "0I5 5S*3 0I10*3 10S*3",
    "From,To,At risk,Failures|0,1,100,3|1,2,95,5|2,3,90,9": READOUT,
    "time,at risk,failed,censored|1,9,2,1|2,6,1,5": "1F*2 1S 2F 2S*5",
    "Asset,Installed,Year of failure|T1,1965,2004|T2,1971,2015": "39F 44F",
    "TSI,Reason for removal|12,Unscheduled|30,Scheduled": "12F 30S",
    "Laufzeit;Ausbaugrund|12;ungeplant|30;geplant": "12F 30S",
    "Horas;Motivo|12;No programado|30;Programado": "12F 30S",
    "TSI,Removal|12,Unscheduled - leak|30,Scheduled overhaul": "12F 30S",
    "Months Lower,Months Upper,Censoring,Count|0,12,Left,2|12,,Right,3": "0I12*2 12S*3",
    "left,right|NA,25|50,75|600,NA|700,NA": "0I25 50I75 600S 700S",
    "Left,End|82,89|87,*|61,*|46,*|59,78|58,68": "82I89 87S 61S 46S 59I78 58I68",
    "lower;upper|-;25|50;75|600;.|700;>700": "0I25 50I75 600S 700S",
    "failures,suspensions|410,900|650,NA|780,n/a": "410F 650F 780F 900S",
    "Hours|450|460+|>1150|≥ 1200|<20|30*": "450F 460S 1150S 1200S 0I20 30S",
    "450 460+ 1150 >1560": "450F 460S 1150F 1560S",
    "460+, 450, 1150+": "450F 460S 1150S",
    "460+|450|+ means still running": "450F 460S",
    "km;n|1.250,5+;2|980;1": "1250.5S*2 980F",
    "Hours,Count|0-100,2|100 to 200,3|>200,4": "0I100*2 100I200*3 200S*4",
    "time,status|410,F|0,S": "410F",
    "time,time_end,entry,status|0,30,10,interval|20,,5,left censored": "10I30@10 5I20@5",
    "Asset,Date,Type,Cost|A,2023-01-01,Install,0|A,2023-01-11,CM,90|A,2023-01-31,PM,20|"
    "A,2023-02-03,Inspection,5|A,2023-02-05,Retired,0": "10F 20S 5S",
}

THROUGH_CHOICES = {
    "Monat;Ausfälle;Zensiert|1;3;100|2;5;120|3;9;90": "1F*3 1S*100 2F*5 2S*120 3F*9 3S*90",
    "Periode,Failures,Suspensions|1,3,10|2,5,12|3,1,4": "1F*3 1S*10 2F*5 2S*12 3F 3S*4",
    "Age (months),At risk,Failures|1,100,3|2,95,5|3,90,9": READOUT,
    "Mois;En service;Pannes|1;100;3|2;95;5|3;90;9": READOUT,
    "time,n.risk,n.event|1,100,3|2,95,5|3,90,9": "1F*3 2F*5 3F*9 1S*2 3S*81",
    "Age,Failures,Survivors|1,3,97|2,5,90|3,9,81": READOUT,
    "Hours,Cumulative failures,Units|1,3,20|2,8,20|3,9,20": "0I1*3 1I2*5 2I3 3S*11",
    "tunnit;tarkastettu;rikki|5;40;1|10;60;3|15;50;7": "0I5 5S*39 0I10*3 10S*57 0I15*7 15S*43",
    "Stage,Failures,Suspensions|1,3,10|2,5,12|3,1,4": "1F*3 1S*10 2F*5 2S*12 3F 3S*4",
    "Age,Cracked,Not cracked|4,1,3|10,4,2": "0I4 4S*3 0I10*4 10S*2",
    "väli;vika;muu|0-10;2;5|10-20;4;9": "0I10*2 10S*5 10I20*4 20S*9",
    "Hours,Disposition|1,Scrapped|2,Serviceable|3,Repaired": "1F 2S 3F",
    "Machine,Failure time|M1,2023-01-15 06:00|M1,2023-01-20 18:00|M1,2023-01-22 18:00": "5.5F 2F",
    "Failure time|2023-01-15 06:00|2023-01-20 18:00|2023-01-22 18:00": "5.5F 2F",
    "Line,Meter reading,Status|A,41,F|B,52,F|A,83,F|B,75,S|A,102,S": GAPS,
    "Odometer,Status|41,F|83,F|102,S": "41F 42F 19S",
    f"Truck,Date in,Date out|{STOPS}": "50F 107F",
    "Pump,Date,Cause|P1,2023-01-01,seal|P1,2023-01-11,|P1,2023-01-31,seal": [
        (10, "S"),
        (20, "F", "seal"),
    ],
    "time,status,n_events|410,F,1|650,F,2|1000,S,40": "410F 650F*2 1000S*40",
    "time,status,kpl|410,F,12|650,F,9|1000,S,400": "410F*12 650F*9 1000S*400",
    "Machine,Hours at install,Hours at removal,Status|A,0,1200,F|A,1200,3300,F|A,3300,4100,S|"
    "B,0,2750,F": METERS,
    "Machine,Alku,Hours,Status|A,0,1200,F|A,1200,3300,F|A,3300,4100,S|B,0,2750,F": METERS,
    "km Einbau;km Ausbau;Grund|21000;42000;defekt|30500;69000;geplant": "21000F 38500S",
    "On (h),Off (h),Now (h)|100,400,900|400,,900": "300F 500S",
    "Baujahr;Ausfalljahr|1965;2004|1971;2015": "39F 44F",
    "Truck,Odometer,Status|T1,41,F|T1,83,F|T1,102,S|T2,52,F|T2,75,S": GAPS,
    "Truck,Odometer,Status|T2,75,S|T1,83,F|T1,41,F|T2,52,F|T1,102,S": GAPS,
    "Auto;km;Status|T1;41;F|T2;52;F|T2;75;S|T1;83;F|T1;102;S": GAPS,
    "system,time,event|1,41,failure|1,83,failure|1,102,end|2,52,failure|2,75,overhaul": GAPS,
    "Truck,Wheel,Odometer,Event|T1,L,41,failure|T1,R,52,failure|T1,L,83,failure|T1,,102,running": (
        "41F 42F 19S 52F 50S"
    ),
    "Equipment,Failure date|P1,2023-01-15|P1,2023-04-20|P2,2023-02-11|P2,2023-08-30": "95F 200F",
    "Laite;Pvm;Laji|P1;15.01.2023;vika|P1;20.04.2023;huolto|P1;30.04.2023;vika": "95S 10F",
    "WO,Asset,Date,Hours,Status,Type|1,P1,2023-01-15,2,Closed,Corrective|"
    "2,P1,2023-04-20,4,Closed,Preventive|3,P1,2023-04-30,3,Closed,Corrective": "95S 10F",
    "Pump,Install date,Failure date|P1,2023-01-01,2023-01-11|P1,2023-01-01,2023-01-31": "10F 20F",
    f"Equipment,Start date,End date|{STOPS}": "50F 107F",
    f"Anlage,Störungsbeginn,Störungsende|{STOPS}": "50F 107F",
    "Asset,Date,Downtime (h)|P1,2023-01-10,24|P1,2023-03-02,72|P1,2023-06-20,48": "50F 107F",
    "Serial,Hours,Failure date|1,410,2023-01-10|2,900,|3,650,2023-05-01": "410F 650F 900S",
    "Installed,Failure date,Last seen|2023-01-01,2023-01-11,|2023-01-01,,2023-01-31": "10F 30S",
    "Age at failure,Current age|410,900|,700|650,800": "410F 650F 700S",
    "hours,tila|410,rikki|900,ehjä|650,rikki": "410F 650F 900S",
    "hours,k|410,2|900,1|650,2": "410F 650F 900S",
    "TSI,Cause|12,Leak|30,Scheduled": [(12, "F", "Leak"), (30, "S")],
    "L,U,T|122,131,15|19,inf,13|135,140,18": "122I131@15 19S@13 135I140@18",
    "Start,End|*,25|50,75|600,*": "0I25 50I75 600S",
    "Failures,Ehjät|410,900|650,1600|780,": "410F 650F 780F 900S 1600S",
    "days|23|0|0": "23F 0I1*2",
    "Ship month,Shipped,Jul,Aug,Sep|Jun,100,3,3,5|Jul,140,,2,4|Aug,150,,,4": CHART,
    "Kk;Kpl;heinä;elo;syys|kesä;100;3;3;5|heinä;140;0;2;4|elo;150;0;0;4": CHART,
    "Sep,Aug,Jul,Shipped,Ship month|5,3,3,100,Jun|4,2,,140,Jul|4,,,150,Aug": CHART,
    "Month,Sold,09/2024,08/2024,07/2024|08/2024,150,4,,|07/2024,140,4,2,|06/2024,100,5,3,3": CHART,
    "Asset,Date|P1,44941|P1,45036|P1,45046": "95F 10F",
    "Lot,Sold,Returns Jul,Returns Aug,Returns Sep|A,100,3,3,5|B,140,,2,4|C,150,,,4": CHART,
    "Lot,Sold,1,2,3|A,100,3,3,5|B,140,2,4,|C,150,4,,": CHART,
    "Built,Qty,2024-07-01,2024-08-01,2024-09-01,Total|Jun 24,100,3,3,5,11|Jul 24,140,,2,4,6|"
    "Aug 24,150,,,4,4": CHART,
    "month,shipped,2013-05,2013-06,2013-07|2013-05,9,1,0,2|2013-06,5,,,1|2013-07,4,,,0": (
        "0I0.5 1.5I2.5*2 2.5S*6 0.5I1.5 1.5S*4 0.5S*4"
    ),
}


@pytest.mark.parametrize(("content", "expected"), AT_ONCE.items())
def test_read_at_once(content, expected):
    assert units_in(table(content)) == lives(expected)


@pytest.mark.parametrize(("content", "expected"), THROUGH_CHOICES.items())
def test_asked_about_with_the_right_answer_on_offer(content, expected):
    assert questions(table(content))
    expected = lives(expected) if isinstance(expected, str) else expected
    assert leads_to(table(content), lambda data: units(data) == expected)


@pytest.mark.parametrize(
    "content",
    [
        "Serial,Hours,Status,Cost,Temperature,Batch|1,410,F,20,80,1|2,650,F,35,85,2|3,900,S,0,80,1",
        "Hours,Status,Supplier|410,F,A|650,F,A|900,S,A|300,F,B|500,F,B|950,S,B",
        "Part number,Hours,Status|P1,410,F|P1,650,F|P1,900,S",
        "Hours,Status,Failure code|410,F,11|650,F,40|900,S,12",
        "23 tested in 2024|Hours|" + "|".join(map(str, range(100, 123))),
        "No,Failures,Suspensions|1,410,900|2,650,950|3,700,990",
        "Serial,Install date,Hours,Status|a,2020-01-01,410,F|b,2020-02-01,650,S",
        "Slot,Installed,Removed,Status|1,2023-01-01,2023-03-01,F|1,2023-03-02,2023-06-01,S",
    ],
)
def test_a_table_that_is_accounted_for_raises_no_doubt(content):
    assert warnings_of(table(content)) == []


@pytest.mark.parametrize(
    ("content", "code", "settled"),
    [
        ("time,status,zz|410,F,70|650,F,85|900,S,60", "unused_numbers", {"ignore_columns": ["zz"]}),
        (
            "Machine,Hours,Status|A,650,F|A,410,F|A,700,S|A,300,F",
            "repeated_ids",
            {"columns": {"time": "Hours"}},
        ),
        ("20 units on test|Hours|410|650", "no_survivors", {"columns": {"status": None}}),
        (
            "Tail,Hours,Status|D-ABA,410,F|D-ABB,900,S|D-ABC,300,F|D-ABA,650,F|D-ABD,120,F",
            "repeated_ids",
            {"columns": {"time": "Hours"}},
        ),
        ("time,count|5,2|6,4", "no_survivors", {"columns": {"suspension_count": None}}),
        ("hours|1990|2004|1985", "ages_like_years", {"columns": {"time": 1}}),
        ("Site,Failures|Ulm,3|Rom,7|Pau,4", "counts_as_ages", {"columns": {"failures": 2}}),
    ],
)
def test_a_slight_doubt_is_a_warning_that_an_option_settles(content, code, settled):
    data, source = read(table(content))
    assert code in [warning.code for warning in source.warnings]
    assert data["warnings"] == [warning.model_dump() for warning in source.warnings]
    assert code not in warnings_of(table(content), **settled)
    assert units_in(table(content), **settled) == units(data)


def test_named_columns_settle_a_question():
    content = table("Truck,Odometer,Status,zz|T1,41,F,1|T1,83,F,2|T1,102,S,9")
    data, source = read(content, columns={"time": "Odometer", "count": None})
    assert (units(data), source.warnings) == (lives("41F 83F 102S"), [])
    assert units_in(content, columns={"reading": 2, "asset": 1}) == lives("41F 42F 19S")


def test_a_population_gives_the_survivors():
    content = table("time,count|5,2|6,4")
    assert units_in(content, population=10) == lives("5F*2 6F*4 6S*4")
    assert "more than the population" in refusal(content, population=5).detail


def test_evidence_far_below_the_first_rows_counts():
    rows = [f"T{truck},{100 * lap + truck % 7},F" for lap in (1, 2) for truck in range(900)]
    (question,) = questions("\n".join(["Truck,Hours,Status", *rows]))
    assert "running meter" in question.choices[0].label


def test_years_of_units_still_in_service():
    content = table("Installed,Year of failure|1965,2004|1971,|1980,2011")
    assert questions(content)[0].typed == "date"
    assert units_in(content, as_of="2024-06-30") == lives("39F 53S 31F")


def test_marks_carry_a_note_and_must_agree_with_a_status():
    assert warnings_of("Hours\n450\n460+") == ["marked_suspensions"]
    assert "contradicts" in refusal("Hours,Status\n450,F\n460+,F").detail


def test_failures_at_age_zero_get_one_question():
    content = table("days|23|0|19|0|0")
    (question,) = questions(content)
    assert "3, the first in row 3" in question.prompt
    options = answered(content, ("failures_at_zero", "never worked"))
    assert units_in(content, **options) == lives("19F 23F")
    assert warnings_of(content, **options) == ["failed_at_zero"]


def test_no_message_advises_leaving_out_survivors():
    detail = refusal("hours,status\n410,F\n-5,S").detail
    assert "running unit's age so far" in detail and "needs the running units" in detail


@pytest.mark.parametrize(
    ("header", "expected"),
    [("Life (min)", [12, 2160]), ("Life (s)", [720, 129600]), ("hours", [0.2, 36])],
)
def test_durations_take_the_headers_unit(header, expected):
    rows = [[header], [time(0, 12)], [timedelta(days=1.5)]]
    assert read(workbook(data=rows)).data["failures"] == expected


def test_minutes_and_seconds_under_a_header_in_minutes():
    assert read("Life (min)\n12:30\n1:30:00").data["failures"] == [12.5, 90]


@pytest.mark.parametrize("year", [1901, 1912])
def test_ages_in_cells_formatted_as_dates(year):
    rows = [["hours", "status"], [date(year, 2, 13), "F"], [date(year, 10, 1), "S"]]
    assert "formatted as dates" in refusal(workbook(data=rows)).detail


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("Month,Shipped,Jul,Sep,Oct|Jun,100,3,3,5|Jul,140,,2,4|Aug,150,,,4", "one is missing"),
        ("Month,Shipped,Jul,Aug,Sep|Jun,NA,3,3,5|Jul,140,,2,4|Aug,150,,,4", "Row 2, column 2"),
        ("Month,Sold,2023-02,2023-03,2023-05|2023-01,100,3,3,5|2023-02,140,,2,4", "is missing"),
        ("Lot,Sold,3 MIS,6 MIS,12 MIS|A,100,3,3,5|B,140,2,4,|C,150,4,,", "one length"),
        ("Month,Shipped,Jul,Aug,Sep|May,100,3,3,5|Jul,140,,2,4|Aug,150,,,4", "shipped before"),
        ("Lot,Sold,6 MIS,9 MIS,12 MIS|A,100,3,3,5|B,140,2,4,|C,150,4,,", "earlier periods"),
        ("Month,Jul,Aug,Sep|Jun,3,3,5|Jul,,2,4|Aug,,,4", "number shipped"),
    ],
)
def test_a_chart_that_lacks_something(content, words):
    assert words in refusal(table(content), failure_ages="interval").detail


@pytest.mark.parametrize(
    ("cohort", "periods", "unit", "oldest"),
    [
        ("Lot", "2023-04,2023-07,2023-10", "months", 9),
        ("Week", "2023-02,2023-03,2023-04", "weeks", 3),
        ("Lot", "2023-02-06,2023-02-20,2023-03-06", "weeks", 6),
        ("Quarter", "Q4 2023,Q1 2024,Q2 2024", "quarters", 3),
    ],
)
def test_a_charts_ages_are_in_its_unit(cohort, periods, unit, oldest):
    content = table(f"{cohort},Shipped,{periods}|A,100,3,3,5|B,140,,2,4|C,150,,,4")
    data, _ = read(content, failure_ages="exact")
    assert (data["unit"], units(data)[-1]) == (unit, (oldest, "S"))


def test_a_chart_in_a_workbook_with_dates_for_headers():
    june, *months = (date(2024, month, 1) for month in (6, 7, 8, 9))
    rows = [["Returns"], ["Month", "Shipped", *months], [june, 100, 3, 3, 5]]
    rows += [[months[0], 140, None, 2, 4], [months[1], 150, None, None, 4]]
    data, _ = read(workbook(data=rows), failure_ages="interval")
    assert (Counter(units(data)), data["unit"]) == (Counter(lives(CHART)), "months")


@pytest.mark.parametrize("nobody", ["", "-", "NA"])
def test_counts_beside_an_empty_column_of_survivors_are_not_taken_for_ages(nobody):
    rows = "".join(f"{month},{failed},{nobody}\n" for month, failed in ((1, 3), (2, 5), (3, 9)))
    content = f"Month,Failures,Suspensions\n{rows}"
    assert questions(content)
    assert leads_to(content, lambda data: units(data) == lives("1F*3 2F*5 3F*9"))


def test_a_space_after_each_comma_parts_no_header():
    log = "Equipment,Failure date\nP1,2023-01-15\nP1,2023-04-20\nP1,2023-09-02\nP2,2023-02-01\n"
    assert units_in(log.replace(",", ", "), as_of="2024-01-01") == units_in(log, as_of="2024-01-01")


def test_an_ignored_column_names_no_modes():
    content = "hours,status,cause\n5,failed,seal\n7,failed,shaft\n"
    assert units_in(content, ignore_columns=["cause"]) == lives("5F 7F") != units_in(content)


@pytest.mark.parametrize(
    "content",
    [
        "Machine,Date,Time spent (min)|A,2024-01-15,90|B,2024-01-19,50|C,2024-02-20,25",
        "Machine,Zq,Zz cost|A,0.91,12|B,0.45,|C,0.77,30|D,0.98,11",
        "Machine,Failure text,Zq|A,seal,0.91|B,,0.45|C,belt,0.77|D,shaft,0.98|E,seal,",
    ],
)
def test_lengths_of_jobs_and_shares_are_not_taken_for_lives(content):
    (question,) = questions(table(content))
    assert question.option != "bad_rows"


def test_a_type_of_machine_is_no_status():
    content = table("Machine type,Hours to failure|Lathe,410|Press,900|Lathe,650|Press,720")
    assert units_in(content) == lives("410F 650F 720F 900F")


def test_a_unit_that_left_is_not_left_censored():
    assert "Left" in questions(table("Hours,Status|410,Failed|900,Left|950,Running"))[0].prompt


@pytest.mark.parametrize(
    "content",
    [
        "Unit ID,Age (h)|A-1,410|A-2,900|A-3,650",
        "Make,Mileage|VW,410|BMW,900|Audi,650",
        "Vehicle,Odometer|T1,410|T2,900|T3,650",
        "Serial,TSN|a,410|b,900|c,650",
        "Serial,Install date,Hours|a,2020-01-01,410|b,2019-02-01,900|c,2019-08-01,650",
    ],
)
def test_what_may_be_failures_or_a_register_is_read_as_released_with_a_warning(content):
    assert warnings_of(table(content)) == ["no_status_column"]


@pytest.mark.parametrize("header", ["Current age (h)", "Hours to date", "Cycles so far"])
def test_a_register_of_running_units_is_not_fitted_unasked(header):
    content = f"Serial,{header}|A-1,410|A-2,900|A-3,650"
    (question,) = questions(table(content))
    assert "ages at which units failed" in question.prompt
    assert units_in(table(content), **question.choices[0].options) == lives("410F 650F 900F")


@pytest.mark.parametrize(
    "content",
    [
        "Unit ID,Age at failure (h)|A-1,410|A-2,900|A-3,650",
        "Serial,Mileage,Failure mode|a,410,leak|b,900,leak|c,650,crack",
    ],
)
def test_a_word_of_failure_tells_lives_from_a_register(content):
    assert warnings_of(table(content)) == []
    assert [life[:2] for life in units_in(table(content))] == lives("410F 650F 900F")


@pytest.mark.parametrize(
    ("content", "label"),
    [
        ("Oil age,Survival,Censoring|1.2,3.1,F|0.4,2.7,S|2.2,1.9,F", 'in column 2 ("Survival")'),
        ("A,B,T|40,45,3|19,inf,12|61,66,9|52,58,1|70,inf,4", 'from column 1 ("A") to column 2'),
    ],
)
def test_the_likeliest_ages_come_first(content, label):
    assert label in questions(table(content))[0].choices[0].label


def test_reasons_beside_empty_cells_are_likely_failures():
    content = table("Hours,Scrap reason|41,bent|90,|65,pitted|70,|52,bent|99,")
    asked = questions(content, columns={"status": "Scrap reason"})
    firsts = [question.choices[0].options["status_values"] for question in asked]
    assert firsts == [{"bent": "failed"}, {"": "suspended"}, {"pitted": "failed"}]


def test_many_reasons_beside_empty_cells_are_asked_about():
    rows = "".join(f"|{41 + 7 * at},{why * 4}|{90 + 11 * at}," for at, why in enumerate("bdghjkmq"))
    labels = [choice.label for choice in questions(table(f"Hours,Scrap reason{rows}"))[0].choices]
    assert "is empty" in labels[0]


def test_a_column_of_ones_is_no_rival_to_the_status():
    content = table("time,event,n_events|41,1,1|90,0,1|65,1,1")
    assert units_in(content, status_values={"1": "failed", "0": "suspended"}) == lives(
        "41F 65F 90S"
    )
