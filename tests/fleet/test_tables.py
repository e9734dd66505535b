"""An operator's four tables, read beside the simulation that wrote them."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.airline import LIVE, OPTIONS, TODAY, airline, window
from tests.support.airlines import SYSTEMS, as_exported, as_file, in_dialect, lives_of, read
from wearout.readers import AmbiguousFileError, FileError

ENDS = {"failure": "failed", "nff": "no_fault_found", "robbed": "moved", "installed": "suspended"}
TAILS = 6


@pytest.fixture(scope="module")
def world():
    return airline(3, tails=TAILS, each_kind=2)


@pytest.fixture(scope="module")
def plain(world):
    return read(world.tables)


def codes(batch_or_item):
    if isinstance(batch_or_item, dict):
        return {each["code"] for each in batch_or_item["data"].get("warnings", ())}
    return {each.code for each in batch_or_item.source.warnings}


def changed(world, **tables):
    """Each keyword is a function of that table, or None to leave it out."""
    kept = {name: each for name, each in world.tables.items() if tables.get(name, True)}
    return {name: tables.get(name, lambda table: table)(each.copy()) for name, each in kept.items()}


def usage_of(item):
    return sum(unit["usage_per_period"] for unit in item["plan"]["units"])


def assert_same_lives(items, expected, within=0.0, share=1.0):
    assert items.keys() == expected.keys()
    ours, theirs = (pd.concat([lives_of(each[n]) for n in expected]) for each in (items, expected))
    assert len(ours) == len(theirs)
    is_near = (abs(ours[["time", "entry"]] - theirs[["time", "entry"]]) <= within).all(axis=1)
    assert (is_near & (ours.end == theirs.end)).mean() >= share


def test_every_stay_has_its_true_ages_and_end(world, plain):
    items, batch = plain
    truth = window(world.stints, world.fleet, LIVE, TODAY)
    truth = truth.assign(day=truth.date_off.astype(str)).sort_values(["serial", "day", "tso_off"])
    ours = pd.concat([lives_of(item).assign(unit=item["data"]["unit"]) for item in items.values()])
    ours = ours.sort_values(["serial", "day", "time"], ignore_index=True)
    assert ours.serial.tolist() == truth.serial.tolist()
    for own, hours, cycles in (("time", "tso_off", "cso_off"), ("entry", "tso_on", "cso_on")):
        errors = abs(ours[own] - np.where(ours.unit == "h", truth[hours], truth[cycles]))
        assert errors.quantile(0.95) < 1.5
        assert errors.max() < 150
    wrong = ours.end != truth.cause.map(ENDS).fillna("scheduled").to_numpy()
    # Only a finding that is still to come, of a unit that has not gone on again, is mistaken.
    assert wrong.sum() <= 2
    assert set(ours.end[wrong]) <= {"failed"}
    assert (ours.entry > 0).sum() > 100
    assert "duplicate_rows" in codes(batch)


def test_ages_may_be_written_with_their_unit(world, plain):
    def with_unit(table):
        return table.assign(TSO=table.TSO.map("{} FH".format, na_action="ignore"))

    assert_same_lives(read(changed(world, changes=with_unit))[0], plain[0])


def test_missing_ages_and_impossible_meters_are_mended(world, plain):
    def spoil(table):
        table = table.drop_duplicates().reset_index(drop=True)
        table.loc[100::9, "TSO"] = np.nan
        table.loc[101::9, "A/C Hours at Removal"] /= 10
        return table.assign(TSN=["see log book", *table.TSN[1:]])

    items, batch = read(changed(world, changes=spoil))
    assert_same_lives(items, plain[0], within=40, share=0.99)
    assert codes(batch) == {"rows_mended"}
    assert "see log book" in batch.source.warnings[0].message
    bare = without("Date", "A/C")
    assert "entry_unknown" in codes(read(changed(world, changes=bare, installed=bare))[1])


def test_each_part_has_its_units_figures_and_their_origins(world, plain):
    year = world.tables["utilisation"].query("Month >= '2025-01'").groupby("Tail").Hours.mean()
    for part in world.parts.values():
        item = plain[0][part.successor or part.number]
        plan = item["plan"]
        assert len(plan["units"]) == TAILS * part.positions
        assert plan["turnaround_periods"] == pytest.approx(part.turnaround_days / 30.4375)
        assert item["replacement_policy"]["failure_cost"] == part.failure_cost
        assert (plan["current_age"], plan["unit_price"]) == (part.limit, part.price)
        if part.clock == "hours":
            own = [unit["usage_per_period"] / year[unit["asset"]] for unit in plan["units"]]
            assert own == pytest.approx([1] * len(own), rel=1e-3)
    assert plan["provenance"]["origins"]["stock"] == 'the parts list, column "Stock on Hand"'


def test_cycles_and_supersessions(plain):
    items = plain[0]
    assert [name for name, item in items.items() if item["data"]["unit"] == "cycles"] == ["AC-101"]
    assert "other_clock" in codes(items["AC-101"])
    [joined] = items["HP-102A"]["plan"]["provenance"]["predecessors"]
    [apart] = items["GN-101-M1"]["plan"]["provenance"]["predecessors"]
    assert (joined["reference"], joined["is_joined"], apart["is_joined"]) == ("HP-102", True, False)
    assert apart["life_ratio"] == pytest.approx(1.8, rel=0.3)
    assert items["GN-101"]["plan"] is None
    assert "superseded" in codes(items["GN-101"])
    assert "HP-102" not in items


@pytest.mark.parametrize(
    ("number", "form"), [(0, "csv"), (1, "xlsx"), (2, "semicolons"), (3, "csv")]
)
def test_other_headers_words_and_dates(world, plain, number, form):
    items, _ = read(*in_dialect(world.tables, number), form)
    assert_same_plans(items, plain)


@pytest.mark.parametrize("system", SYSTEMS)
def test_the_exports_of_other_systems(world, plain, system):
    assert_same_plans(read(*as_exported(world.tables, system))[0], plain)


def assert_same_plans(items, plain):
    assert_same_lives(items, plain[0])
    for name, item in items.items():
        expected = plain[0][name]
        assert (item["pool"], item.get("replacement_policy")) == (
            expected["pool"],
            expected.get("replacement_policy"),
        )
        if item["plan"]:
            assert usage_of(item) == pytest.approx(usage_of(expected))
            for field in ("current_age", "stock", "unit_price", "turnaround_periods"):
                assert item["plan"][field] == expected["plan"][field]


def test_headers_in_an_unknown_language_are_told_by_their_cells(world, plain):
    items, _ = read(*in_dialect(world.tables, 4), most_questions=2)
    in_hours = {name: item for name, item in plain[0].items() if name != "AC-101"}
    assert_same_lives({name: items[name] for name in in_hours}, in_hours, within=60, share=0.97)
    assert items["AC-101"]["data"]["unit"] == "cycles"


def _wide(table):
    long = table.melt(["Tail", "Month"], var_name="Measure")
    return long.pivot(index=["Tail", "Measure"], columns="Month", values="value").reset_index()


def _by_day(table):
    days = table.loc[table.index.repeat(4)].assign(
        Hours=lambda t: t.Hours / 4, Cycles=lambda t: t.Cycles / 4
    )
    ends = pd.to_datetime(days.pop("Month")) + pd.offsets.MonthEnd()
    return days.assign(Date=ends - pd.to_timedelta(np.arange(len(days)) % 4 * 7, "D"))


@pytest.mark.parametrize(
    "layout",
    [
        _wide,
        lambda t: (
            b"Fleet utilisation\n\n"
            + as_file(_wide(t).query("Measure == 'Hours'").drop(columns="Measure"))
        ),
        _by_day,
        lambda t: t.assign(**{"Block hours": 1.2 * t.Hours}).iloc[:, ::-1],
        lambda t: t.assign(**t.groupby("Tail")[["Hours", "Cycles"]].cumsum()),
        lambda t: t.assign(
            Year=t.Month.str[:4], Month=t.Month.str[5:].astype(int), Tail=t.Tail.str.lower()
        ),
        lambda t: (
            t.query("Month >= '2025'")
            .groupby("Tail")
            .Hours.sum()
            .rename("Hours per year")
            .reset_index()
        ),
        None,
    ],
)
def test_utilisation_in_any_layout_or_from_the_meters(world, plain, layout):
    items, _ = read(changed(world, utilisation=layout))
    for name in ("HP-101", "AC-101"):
        assert usage_of(items[name]) == pytest.approx(usage_of(plain[0][name]), rel=0.03)


def without(*words):
    return lambda table: table[[c for c in table if not any(word in c for word in words)]]


@pytest.mark.parametrize(
    ("lacking", "within", "share"),
    [
        (("A/C",), 60, 0.97),
        (("Install",), 60, 0.9),
        (("Serial",), 60, 0.98),
        (("CSO", "TSN"), 60, 0.9),
    ],
)
def test_ages_are_worked_out_from_what_is_left(world, plain, lacking, within, share):
    items, _ = read(changed(world, changes=without(*lacking), installed=without(*lacking)))
    assert items["AC-101"]["data"]["unit"] == "cycles"
    for name in ("HP-101", "AV-101", "VL-102"):
        ours, theirs = (
            lives_of(each[name]).sort_values(["time", "day"], ignore_index=True)
            for each in (items, plain[0])
        )
        assert ours.time.tolist() == pytest.approx(theirs.time.tolist(), abs=within)
        assert (abs(ours.entry - theirs.entry) < within).mean() >= share - 0.05


def test_with_no_column_of_ages_units_aged_at_the_start_are_left_out(world, plain):
    strip = without("TSO", "CSO")
    items, batch = read(changed(world, changes=strip, installed=strip), OPTIONS | {"columns": {}})
    ours, theirs = lives_of(items["AV-101"]), lives_of(plain[0]["AV-101"])
    both = ours.merge(theirs, on=["serial", "day", "end"])
    assert 0.7 * len(theirs) < len(both) < len(theirs)
    assert (abs(both.time_x - both.time_y) < 60).mean() > 0.95
    assert "rows_left_out" in codes(batch)


def test_the_log_alone_gives_the_units_in_service(world, plain):
    items, batch = read({"changes": world.tables["changes"]}, {})
    assert "as_of_assumed" in codes(batch)
    # Only the serials show that one number took the other's positions.
    old, new = (len(items[name]["plan"]["units"]) for name in ("GN-101", "GN-101-M1"))
    assert old + new == 2 * TAILS
    assert old < new / 5
    for name in ("HP-101", "AV-101", "GN-102"):
        ours, theirs = items[name], plain[0][name]
        assert "units_inferred" in codes(ours)
        assert len(ours["plan"]["units"]) == len(theirs["plan"]["units"])
        assert usage_of(ours) == pytest.approx(usage_of(theirs), rel=0.05)


def test_with_no_serials_a_successor_is_known_by_the_places_that_it_takes(world):
    items, _ = read({"changes": without("Serial")(world.tables["changes"])}, {})
    old, new = (len(items[name]["plan"]["units"]) for name in ("GN-101", "GN-101-M1"))
    assert old + new == 2 * TAILS
    # Units that were taken to fly from the log's first day would make its rate seem to rise.
    assert min(items["GN-101-M1"]["data"]["details"]["start_date"]) > "2022"


def test_two_columns_that_may_be_the_age_are_a_question(world):
    tables = changed(world, changes=lambda t: t.assign(TSR=t.TSO / 2))
    with pytest.raises(AmbiguousFileError) as raised:
        read(tables, OPTIONS | {"columns": {}})
    assert raised.value.questions[0].option == "changes_file.columns.time"


def test_an_earlier_day_is_seen_as_it_stood(world):
    items, _ = read(world.tables, OPTIONS | {"as_of": "2025-01-01"})
    then = window(world.stints, world.fleet, LIVE, TODAY - 365).query("family == 'HP-101'")
    ages = sorted(unit["age"] for unit in items["HP-101"]["plan"]["units"])
    assert ages == pytest.approx(sorted(then.query("cause == 'installed'").tso_off), abs=250)
    assert lives_of(items["HP-101"]).day.max() == "2025-01-01"


def test_unknown_reasons_are_one_question_whose_first_choice_is_right(world, plain):
    code = {"unscheduled": "K1", "scheduled": "K2", "robbed": "K3", "modification": "K4"}
    tables = changed(world, changes=lambda t: t.assign(Reason=t.Reason.str.lower().map(code)))
    assert_same_lives(read(tables, most_questions=1)[0], plain[0])
    odd = changed(world, changes=lambda t: t.assign(Reason=["K9", *t.Reason[1:]]))
    assert "reasons_guessed" in codes(read(odd)[1])


def test_the_parts_list_in_other_forms(world, plain):
    def listed(table):
        table["Hard Time Limit"] = ["3,000 FC", "OC", "5000 FH", "24 months", "soon", *["-"] * 5]
        table["Limit type"] = ["AD", "", "Mandatory", "Soft", *[""] * 6]
        other = pd.DataFrame([{**table.iloc[0], "Part Number": "XX-1"}])
        return pd.concat([table.drop(index=7), other]).assign(Quantity=99)

    items, batch = read(changed(world, prices=listed))
    plans = {name: item["plan"] for name, item in items.items()}
    # A mandatory limit is kept in its own unit, whichever explains the failures.
    for name, unit, age in (("HP-101", "cycles", 3000), ("AC-101", "h", 5000)):
        assert (items[name]["data"]["unit"], plans[name]["current_age"]) == (unit, age)
        assert plans[name]["is_mandatory"]
        assert "other_clock" in codes(items[name])
    assert plans["HP-102A"]["current_age"] is None
    usage = usage_of(items["AC-102"]) / len(plans["AC-102"]["units"])
    assert plans["AC-102"]["current_age"] == pytest.approx(24 * usage, rel=1e-3)
    assert not plans["AC-102"]["is_mandatory"]
    assert plans["AC-102"]["stock"] == plain[0]["AC-102"]["plan"]["stock"]
    assert plans["VL-101A"] is None
    assert '"soon"' in items["VL-101A"]["data"]["warnings"][-1]["message"]
    assert "unmatched_names" in codes(items["AV-102"])
    assert "unmatched_names" in codes(batch)


def test_a_column_that_overrules_a_typed_cost_says_so(world):
    costs = {"replacement_policy": {"preventive_cost": 1, "failure_cost": 5}}
    assert "typed_value_overruled" in codes(read(world.tables, OPTIONS | costs)[1])
    unused = {"plan_columns": {"preventive_cost": None, "failure_cost": None}}
    items, batch = read(world.tables, OPTIONS | costs | unused)
    assert "replacement_policy" not in items["HP-101"]
    assert "typed_value_overruled" not in codes(batch)


@pytest.mark.parametrize(
    ("name", "field"),
    [("installed", "installed"), ("utilisation", "utilisation"), ("prices", "parts")],
)
@pytest.mark.parametrize("content", [b"", b"just words\n", b"a,b\n1,2\n"])
def test_a_useless_table_is_named(world, name, field, content):
    with pytest.raises(FileError) as raised:
        read(world.tables | {name: content}, OPTIONS | {"pool_by": None})
    assert raised.value.detail.startswith("In the ")
    assert field in raised.value.errors[0].pointer


def test_a_question_about_another_table_is_answered_under_its_name(world):
    tables = changed(world, prices=lambda t: t.rename(columns={"Hard Time Limit": "Grense"}))
    with pytest.raises(AmbiguousFileError) as raised:
        read(tables)
    [question] = raised.value.questions
    assert question.choices[0].options == {"parts_file": {"columns": {"current_age": 7}}}


def test_a_history_serves_as_the_units_installed_and_the_log_does_not(world, plain):
    history = changed(world, installed=lambda t: pd.concat([t, world.tables["changes"]]))
    assert_same_lives(read(history)[0], plain[0])
    with pytest.raises(FileError, match="Every unit has a date of removal"):
        read(world.tables | {"installed": world.tables["changes"]})


def test_a_log_of_events_with_findings_is_left_to_the_reader_of_lives():
    rows = [f"A,P{at % 2},2024-0{at + 1}-01,Corrective,leak" for at in range(6)]
    log = "\n".join(["Part,Asset,Date,Type,Finding", *rows]).encode()
    items, batch = read({"changes": log}, {"as_of": "2024-12-31"})
    assert batch.source.columns["event"] == "Date"
    assert len(items["A"]["data"]["suspensions"]) == 2


def test_a_table_of_lives_takes_a_parts_list():
    lives = b"Part,Hours,Status\nA,900,failed\nA,400,running\nB,700,failed\nB,50,running\n"
    listed = b"Part,Supersedes,Limit,Hours per month,Stock\nB,A,800,120,3\n"
    items, _ = read({"changes": lives, "prices": listed}, {})
    plan = items["B"]["plan"]
    assert list(items) == ["B"]
    assert sorted((unit["age"], unit["usage_per_period"]) for unit in plan["units"]) == [
        (50, 120),
        (400, 120),
    ]
    assert (plan["current_age"], plan["stock"]) == (800, 3)
