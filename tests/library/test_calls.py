import doctest
import re
from datetime import timedelta

import numpy as np
import pytest

import wearout
from tests.support.reference import REPOSITORY
from wearout.schemas.fit import FitRequest, ModelChoice

FAILURES, SUSPENSIONS = [410.125, 650, 780, 905, 1010], [1200]
COLUMNS = {"age": FAILURES + SUSPENSIONS, "event": [1, 1, 1, 1, 1, 0]}
REQUEST = {"data": {"failures": FAILURES, "suspensions": SUSPENSIONS}, "model": {"components": 1}}


def answer(fit):
    return fit.model_dump(exclude={"elapsed_seconds", "source"})


class Frame:
    """All that is asked of a data frame."""

    def __init__(self, columns):
        self._columns = columns

    @property
    def columns(self):
        return list(self._columns)

    def __getitem__(self, name):
        return np.array(self._columns[name])


def structured(columns):
    return np.rec.fromarrays(list(columns.values()), names=list(columns))


def from_library(name, maker):
    return lambda columns: getattr(pytest.importorskip(name), maker)(columns)


@pytest.mark.parametrize(
    ("first", "keywords"),
    [
        (None, {"failures": np.array(FAILURES), "suspensions": (np.int32(1200),)}),
        (np.array(FAILURES), {"suspensions": np.array(SUSPENSIONS)}),
        (None, {"data": REQUEST["data"]}),
        ({**REQUEST, "model": {"components": 2}}, {}),
        (FitRequest(data=REQUEST["data"]), {}),
        (FitRequest(data=REQUEST["data"]).model_dump_json(), {}),
        (None, {"data": REQUEST["data"], "model": ModelChoice(components=3)}),
        (None, {"data": COLUMNS, "failed": "event"}),
        (None, {"data": COLUMNS, "status_values": {1: "failed", 0: "suspended"}}),
        (None, {"time": COLUMNS["age"], "suspended": np.array(COLUMNS["event"]) == 0}),
        (None, {"time": COLUMNS["age"], "failed": np.array(COLUMNS["event"], dtype=float)}),
        (None, {"time": [timedelta(hours=age) for age in COLUMNS["age"]], "status": [*"FFFFFS"]}),
    ],
)
def test_every_form_of_the_data_gives_the_requests_answer(first, keywords):
    fit = wearout.fit(first, components=np.int64(1), **keywords)
    assert answer(fit) == answer(wearout.fit(REQUEST))


@pytest.mark.parametrize(
    "make",
    [
        Frame,
        structured,
        from_library("pandas", "DataFrame"),
        from_library("polars", "DataFrame"),
        from_library("pyarrow", "table"),
    ],
    ids=["duck", "structured", "pandas", "polars", "arrow"],
)
def test_a_frame_keeps_every_digit(make):
    ages = (100 * np.random.default_rng(0).weibull(2, 30)).tolist()
    frame = make({"age": ages, "event": [True] * 25 + [False] * 5, "note": ['a,"b"\n'] * 30})
    expected = wearout.fit(failures=ages[:25], suspensions=ages[25:])
    assert answer(wearout.fit(frame, failed="event")) == answer(expected)


def test_a_request_may_hold_numpys_numbers_but_no_flag_for_a_number():
    records = [{"time": np.float32(time), "count": np.int16(2)} for time in (1, 2, 4)]
    fit = wearout.fit({"data": {"records": records}, "seed": np.uint8(3)})
    assert (fit.data_summary.failures, fit.seed) == (6, 3)
    with pytest.raises(wearout.InputError, match="/seed"):
        wearout.fit({**REQUEST, "seed": np.True_})


def test_keywords_reach_every_part_of_the_request():
    fit = wearout.fit(
        FAILURES, unit="h", family="lognormal", confidence=0.8, percentiles=np.array([2]), seed=4,
        objective="rank_regression", bounds="none", preventive_cost=1, failure_cost=9,
    )  # fmt: skip
    assert (fit.data_summary.unit, fit.family, fit.seed) == ("h", "lognormal", 4)
    assert (fit.inference.confidence, list(fit.b_lives)) == (0.8, ["2"])
    assert fit.objective.name == "rank_regression"
    assert fit.replacement_policy.optimal_age


def test_dates_give_days_and_what_was_assumed_is_a_warning():
    installed = np.array(["2020-01-01"] * 4, dtype="datetime64[ns]")
    removed = np.array(["2020-01-11", "2020-01-31", "2020-02-10", "NaT"], dtype="datetime64[ns]")
    fit = wearout.fit(installed=installed, removed=removed, as_of="2020-02-20")
    expected = wearout.fit(failures=[10, 30, 40], suspensions=[50])
    assert fit.components == expected.components
    assert "no_status_column" in [warning.code for warning in fit.warnings]


@pytest.mark.parametrize(
    ("arguments", "keywords", "said"),
    [
        ((), {}, "Give the data"),
        ((FAILURES, SUSPENSIONS), {}, "suspensions="),
        ((FAILURES,), {"failures": FAILURES}, "twice"),
        ((FAILURES,), {"famly": "normal"}, "Did you mean family"),
        ((FAILURES,), {"components": np.float64(1.5)}, "whole number"),
        ((FAILURES,), {"model": "normal", "components": 1}, "model must be a dict"),
        (([1, np.nan],), {}, "/data/failures/1"),
        ((np.array([1, 2], dtype="m8[ns]"),), {}, "Divide durations"),
        ((FAILURES,), {"group_by": [*"aabbb"]}, "as time="),
        ((COLUMNS,), {"failed": "event"}, "as data="),
        ((REQUEST,), {"group_by": "part"}, "as data="),
        ((), {"time": "age"}, "no table"),
        ((), {"time": [1, 2, 3], "failed": [1, 0]}, "differ in length"),
        ((), {"time": [1, 2], "failed": [1, 0], "suspended": [0, 1]}, "only one"),
        ((), {"time": [1, 2, 3], "failed": [1, np.nan, 0]}, "empty cell"),
        ((), {"time": [1, np.nan, 3], "failed": [1, 1, 0]}, "row 2 is at position 0"),
        ((Frame(COLUMNS),), {}, "add: status_values={'1': 'failed'"),
        (("no such file.csv",), {}, "Check the path"),
    ],
)
def test_a_wrong_call_is_told_its_remedy(arguments, keywords, said):
    with pytest.raises(wearout.InputError, match=re.escape(said)):
        wearout.fit(*arguments, **keywords)


def test_a_fleet_has_each_parts_own_fit_and_a_bad_part_costs_no_other():
    fleet = wearout.fit(
        time=[*COLUMNS["age"], 5, -1, 7],
        failed=[*COLUMNS["event"], 1, 1, 0],
        group_by=np.array([101.0] * 6 + [7, 7, 8]),
        components=1,
    )
    assert (list(fleet), list(fleet.failed)) == (["101"], ["7", "8"])
    assert answer(fleet[101]) == answer(wearout.fit(REQUEST))
    assert "8" not in fleet
    with pytest.raises(KeyError, match=r"7 got no model\. Row 9"):
        fleet["7"]
    rows = fleet.rows()
    assert [row["status"] for row in rows] == ["succeeded", "failed", "failed"]
    assert rows[0]["b10"] == fleet[101].b_lives[10].estimate
    assert fleet.to_csv().splitlines()[0].split(",") == list(rows[2])
    assert re.search(r"without a model.* 7 +Row 9.* 8 ", fleet.summary(), re.S)
    assert "Fitted 1 of 3 parts" in fleet.report()
    assert fleet[101].plot().get_label().endswith(": 101")


def test_a_fleets_summary_ranks_by_saving():
    costs = {"preventive_cost": 1, "failure_cost": 5}
    fleet = wearout.fit(REPOSITORY / "examples/fleet.csv", group_by="part number", **costs)
    ranked = sorted(fleet, key=lambda part: -fleet[part].replacement_policy.saving)
    assert (
        re.findall(r"(?m)^  ([A-Z]{2}-\d{4})", fleet.summary())[: len(ranked)]
        == ranked
        != list(fleet)
    )


def test_a_comparison_takes_a_table_and_its_fits_plot():
    candidates = [{"model": {"family": name}} for name in ("normal", "exponential")]
    options = {"candidates": candidates, "criterion": "aicc"}
    ranking = wearout.compare(Frame(COLUMNS), failed="event", **options).ranking
    expected = wearout.compare({"data": REQUEST["data"], **options}).ranking
    assert list(map(answer, ranking)) == list(map(answer, expected))
    assert ranking[0].plot("hazard").get_label() == "Hazard rate"


def test_the_package_declares_what_it_offers():
    declared = {name for names in wearout._HOMES.values() for name in names}
    assert declared == set(wearout.__all__) == {n for n in dir(wearout) if not n.startswith("_")}
    assert all(getattr(wearout, name).__name__ == name for name in declared)


def test_the_docstrings_example_holds():
    (example,) = doctest.DocTestFinder().find(wearout.fit, globs={"wearout": wearout})
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried
    assert not failed


def test_the_manuals_examples_print_what_it_says(capsys, tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(REPOSITORY / "examples")
    monkeypatch.chdir(tmp_path)
    manual = (REPOSITORY / "docs/library.md").read_text("utf-8")
    code = "".join(re.findall(r"```python\n(.*?)```", manual, re.DOTALL))
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"^# (.*)$", code, re.MULTILINE)
    assert (tmp_path / "probability.png").read_bytes().startswith(b"\x89PNG")


def test_a_tables_warnings_are_given_once(tmp_path):
    file = tmp_path / "units.csv"
    file.write_text("hours,status\n0,running\n" + "".join(f"{t},failed\n" for t in (5, 7, 9, 14)))
    for result in (wearout.fit(file), wearout.compare(file)):
        assert [each.code for each in result.warnings].count("running_at_zero") == 1
