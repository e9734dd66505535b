"""Logs of events: where lives begin and end, and each asset's history."""

import numpy as np
import pytest

from tests.support.files import (
    leads_to,
    questions,
    read,
    refusal,
    table,
    units,
    units_in,
    warnings_of,
)
from tests.support.layouts import lives_on_assets, written
from wearout.readers import FileError, History, open_lives, read_fleet_file, read_histories
from wearout.schemas.upload import BatchUploadOptions, ReadingOptions

ORDERS = """Asset,Component,Date,Type
A,Seal,2023-01-11,Corrective
B,Seal,2023-01-21,Corrective
A,Motor,2023-01-31,Corrective
A,Seal,2023-02-10,Preventive
A,Seal,2023-02-15,Inspection
A,Seal,2023-03-02,Corrective
"""
DATES = {"in_service_since": "2023-01-01", "as_of": "2023-03-12"}
METERED = "Truck,Odometer,Event\nT1,41,failure\nT1,83,overhaul\nT1,100,failure\nT2,52,failure\n"
BY_METER = {"columns": {"reading": "Odometer"}}


def test_each_component_of_a_log_gets_its_own_fit():
    options = BatchUploadOptions.model_validate({"group_by": "Component", **DATES})
    groups, source = read_fleet_file(ORDERS.encode(), options)
    assert {name: units(data) for name, data in groups} == {
        "Seal": [(10, "F"), (10, "S"), (20, "F"), (20, "F"), (30, "S"), (50, "S")],
        "Motor": [(30, "F"), (40, "S")],
    }
    assert source.events == {
        "Corrective": "failed",
        "Preventive": "planned",
        "Inspection": "reading",
    }
    assert warnings_of(ORDERS, **DATES) == ["several_parts"]


def test_the_first_and_the_last_stretch_are_explained():
    (question,) = questions(ORDERS)
    assert (question.option, question.typed) == ("as_of", "date")
    assert units_in(ORDERS, log_ends="last_event") == [(20, "F"), (30, "S"), (30, "S")]
    assert (40, "S") in units_in(ORDERS, log_ends="latest_date")
    assert {"first_life", "last_life"} <= {*warnings_of(ORDERS, log_ends="last_event")}
    assert "after as_of" in refusal(ORDERS, as_of="2023-02-01").detail


def test_a_meter_that_was_running_before_the_log_began():
    content = "Truck,Odometer\nT1,900\nT1,940\nT1,985\n"
    assert questions(content, **BY_METER)[0].option == "first_life"
    assert units_in(content, **BY_METER, first_life="left_out") == [(40, "F"), (45, "F")]


def test_nothing_runs_between_a_removal_and_the_next_install():
    rows = ["01-01,installed", "01-11,failed", "01-21,installed", "02-10,failed"]
    content = "Slot id,Date,Event\n" + "\n".join(f"P1,2023-{row}" for row in rows)
    assert units_in(content, as_of="2023-06-01") == [(10, "F"), (20, "F")]


def test_stops_that_overlap_are_refused():
    content = "Asset,Down,Up\nA,2023-01-01,2023-01-20\nA,2023-01-10,2023-01-25\n"
    options = {"columns": {"event": "Down", "restart": "Up"}, "as_of": "2023-02-01"}
    assert refusal(content, **options).errors[0].pointer == "/file/3/2"


def test_one_event_an_asset_needs_a_start():
    content = "Serial,Failure date\na,2023-01-11\nb,2023-01-21\n"
    options = {"columns": {"asset": "Serial"}, "log_ends": "last_event"}
    assert "in_service_since" in refusal(content, **options).detail
    assert units_in(content, **options, in_service_since="2023-01-01") == [(10, "F"), (20, "F")]


@pytest.mark.parametrize(("shape", "expected"), [(1, False), (3, True)])
def test_gaps_that_shrink_point_to_repaired_systems(shape, expected):
    ages = 1000 * np.random.default_rng(3).exponential(size=(8, 12)).cumsum(axis=1) ** (1 / shape)
    rows = (f"T{truck},{age:.1f}" for truck, own in enumerate(ages) for age in own)
    content = "\n".join(["Truck,Odometer", *rows])
    found = warnings_of(content, **BY_METER, first_life="from_zero")
    assert ("trend_in_gaps" in found) == expected


def test_histories_by_meter_and_by_date():
    assert read_histories((METERED + "T2,70,end\nT3,5,end").encode()).histories == [
        History("T1", [41, 100], [83], 100),
        History("T2", [52], [], 70),
        History("T3", [], [], 5),
    ]
    options = ReadingOptions.model_validate({**DATES, "columns": {"component": None}})
    histories, source = read_histories(ORDERS.encode(), options)
    assert histories == [History("A", [10, 30, 60], [40], 70), History("B", [20], [], 70)]
    assert source.unit == "days"


def test_each_life_keeps_its_row():
    file = open_lives(METERED.encode(), ReadingOptions(**BY_METER))
    rows = np.arange(4)
    assert file.data(rows)["failures"] == [41, 17, 52]
    origins = {field: found.tolist() for field, found in file.records.origins(rows).items()}
    assert origins == {"failures": [0, 2, 3], "suspensions": [1]}
    shown = read(METERED, **BY_METER).source.first_lives
    assert [(life.row, life.name, life.time) for life in shown[2:]] == [
        (4, "T1", 17),
        (5, "T2", 52),
    ]


@pytest.mark.parametrize(
    ("content", "code"),
    [
        ("Truck,Odometer|T1,41|,83|T2,52|,75", "names_filled_down"),
        ("Truck,Odometer|T1,41|T-1,83|T1,99", "similar_groups"),
        ("Truck,Odometer,Qty|T1,41,1|T1,83,4", "unused_numbers"),
        ("Truck,Odometer,Note|T1,41,Closed|T1,83,Cancelled", "cancelled_rows"),
        ("Truck,Date,Odometer|T1,2023-01-15,41|T1,2023-04-20,83|T1,2023-06-30,9", "meter_falls"),
    ],
)
def test_what_may_spoil_a_log_is_pointed_out(content, code):
    assert code in warnings_of(table(content), **BY_METER)
    assert code not in warnings_of(METERED, **BY_METER)


def test_planned_work_that_is_yet_to_come_is_no_event():
    content = ORDERS + "A,Seal,2024-01-01,Preventive"
    assert units_in(content, **DATES) == units_in(ORDERS, **DATES)
    assert "events_to_come" in warnings_of(content, **DATES)


@pytest.mark.parametrize("header", ["Hours", "Odometer"])
@pytest.mark.parametrize("shape", [1, 3])
def test_a_meters_log_is_asked_about_in_any_order(header, shape):
    rng = np.random.default_rng(shape)
    readings = np.ceil(900 * rng.weibull(shape, (5, 6))).cumsum(axis=1)
    rows = [f"T{truck},{each:.0f}" for truck, own in enumerate(readings) for each in own]
    gaps = sorted((gap, "F") for gap in np.diff(readings, prepend=0).ravel())
    for order in (rows, rng.permutation(rows)):
        content = "\n".join([f"Truck,{header}", *order])
        assert questions(content)
        assert leads_to(content, lambda data: units(data) == gaps)


def test_a_stop_during_another_is_part_of_it():
    content = table(
        "Pump,Down,Restored|A,2023-01-01,2023-01-02|A,2023-01-12,2023-01-20|"
        "A,2023-01-14,2023-01-15|A,2023-01-18,2023-01-22|A,2023-02-11,2023-02-12|"
        + "|".join(f"B,2023-0{month}-01,2023-0{month}-02" for month in range(3, 8))
    )
    options = {"columns": {"event": "Down", "restart": "Restored"}, "log_ends": "last_event"}
    assert units_in(content, **options) == [(days, "F") for days in (10, 20, 29, 29, 30, 30)]
    assert "stops_joined" in warnings_of(content, **options)


def test_an_event_with_a_date_of_zeros_costs_its_row():
    content = ORDERS + "A,Seal,2023-01-05,Inspection\n" * 5 + "A,Seal,0000-00-00,Corrective"
    assert units_in(content, **DATES) == units_in(ORDERS, **DATES)
    assert read(content, **DATES).source.blank_cell_rows == 1


def test_a_system_that_is_watched_again_has_aged_unseen():
    content = table("Truck,km,Event|A,0,Start|A,40,Failure|A,90,End|A,500,Start|A,560,Failure")
    with pytest.raises(FileError, match=r"Row 5.*ends its asset's record"):
        read_histories(content.encode())


def test_a_systems_events_come_at_the_ends_of_its_stays():
    rows = "1,A,0,40,F|2,A,40,95,F|3,A,95,130,S|4,B,0,70,F|5,B,70,82,F|6,B,82,120,S"
    histories, _ = read_histories(table(f"T,Truck,km1,km2,Status|{rows}").encode())
    assert histories == [History("A", [40, 95], [], 130), History("B", [70, 82], [], 120)]


def test_a_status_that_ends_every_history_speaks_for_a_meter():
    rng = np.random.default_rng(1)
    rows = []
    for truck in range(12):
        ages = np.sort(rng.choice(600, rng.integers(3), replace=False)) + 1
        rows += [*(f"T{truck},{age},swap" for age in ages), f"T{truck},{610 + truck},shut"]
    question = questions("\n".join(["Truck,Days,Event", *rows]))[0]
    assert "running meter" in question.choices[0].label


def with_a_column(header, cells):
    rows = zip(("P1", "P2") * 5, range(1, 11), cells.split(), strict=True)
    return "\n".join([header, *(f"{name},2023-{month:02}-15,{cell}" for name, month, cell in rows)])


def test_unknown_words_in_a_log_earn_a_warning_and_positions_a_question():
    content = with_a_column("Asset,Failure date,Vastuu", "Ann Ben Ben Ann Cy Ben Ann Cy Ann Ben")
    assert "undivided_log" in warnings_of(content, as_of="2024-01-01")
    gaps = read(content, as_of="2024-01-01").data["failures"]
    assert gaps == [59, 61, 61, 62, 59, 61, 61, 61]
    assert "undivided_log" not in warnings_of(content, as_of="2024-01-01", ignore_columns=[3])
    content = with_a_column("Asset,Failure date,Zq", "LF RF LF LF RF RF LF RF RF LF")
    assert questions(content)[0].option == "columns.position"


@pytest.mark.parametrize("seed", [1024, 1025])
def test_lives_that_are_too_uneven_for_a_log_of_renewals_are_read_at_once(seed):
    content, expected = written(lives_on_assets, seed)
    assert (units_in(content), warnings_of(content)) == (expected, ["repeated_ids"])


@pytest.mark.parametrize("seed", range(10))
def test_a_shuffled_log_of_chance_failures_and_planned_changes_is_asked_about(seed):
    rng = np.random.default_rng(seed)
    gaps, limits = rng.exponential(900, (6, 5)), rng.uniform(800, 1000, (6, 5))
    ages, kinds = np.minimum(gaps, limits).cumsum(axis=1), np.where(gaps < limits, "CM", "PM")
    rows = [f"T{at // 5},{ages.flat[at]:.1f},{kinds.flat[at]}" for at in rng.permutation(30)]
    labels = [
        choice.label for choice in questions("\n".join(["Truck,Hours,Type", *rows]))[0].choices
    ]
    assert any("running meter" in label for label in labels)


def dated(header, rows):
    """`rows` have a place for their dates, which lie ten days apart."""
    days = np.datetime64("2023-01-01") + 10 * np.arange(1, 99)
    return "\n".join([header, *map(str.format, rows.split("|"), days)])


def test_a_repair_after_each_failure_is_asked_about_and_any_other_is_a_failure():
    paired = dated("Asset,Date,Event", "A,{},failure|B,{},failure|A,{},repair|B,{},repair")
    assert '"repair"' in questions(paired, **DATES)[0].prompt
    mixed = dated("Asset,Date,Event", "A,{},failure|B,{},repair|A,{},repair")
    assert sorted(read(mixed, **DATES).data["failures"]) == [10, 20, 20]


def test_work_that_names_no_component_speaks_for_the_whole_asset():
    rows = "A,{},Breakdown,seal|A,{},PM,|A,{},Breakdown,motor|A,{},Breakdown,seal|A,{},PM,"
    first, *others = questions(dated("Asset,Date,Event,Component", rows), **DATES)[0].choices
    assert not first.options["columns"].get("component")
    assert any(each.options["columns"].get("component") for each in others)


def test_the_number_of_a_campaign_is_no_age():
    rows = "W-1,{},1|W-1,{},2|W-1,{},2|W-2,{},1|W-2,{},3|W-2,{},4"
    content = dated("well_id,date,cycle", rows)
    assert questions(content, **DATES)[0].choices[0].options["columns"]["event"] == "date"


def test_whoever_names_the_asset_is_only_warned_of_a_column_that_may_divide_it():
    content = table("Asset,Odometer,Gate|A,40,G1|A,90,G2|A,130,G1|A,170,G2|B,50,G1|B,95,G1")
    named = {"columns": {"asset": "Asset", "reading": "Odometer"}}
    assert "undivided_log" in warnings_of(content, **named)
    assert read(content, **named).data["failures"] == [40, 50, 40, 40, 50, 45]
