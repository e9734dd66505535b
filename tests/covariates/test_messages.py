"""What is refused, and what is warned of, names the covariate at fault."""

import numpy as np
import pytest

import wearout
from tests.support import regressions as made
from tests.support.results import codes

TIME, COLUMNS = made.lives(np.random.default_rng(0), 80)


def asked(covariates=made.BOTH, end=np.inf, time=TIME, model=None, **columns):
    return made.request(made.records(time, COLUMNS | columns, end), covariates, **(model or {}))


def with_cell(name, value, transform="linear"):
    request = asked([{"name": name, "transform": transform}])
    request["data"]["records"][7]["covariates"][name] = value
    return request


def refused(work, *arguments, **keywords):
    with pytest.raises(wearout.InputError) as caught:
        work(*arguments, **keywords)
    return caught.value.errors[0].pointer, caught.value.detail


CELL, FIRST = "/data/records/7/covariates", "/model/covariates/0"
ONLY_HOT_FAIL = asked(["hot"], hot=1.0 * (TIME > 700), end=np.where(TIME > 700, np.inf, 50))
REFUSALS = [
    (with_cell("load", None), f"{CELL}/load", 'no value for "load"'),
    (with_cell("supplier", " "), f"{CELL}/supplier", 'no value for "supplier"'),
    (with_cell("load", "n/a"), f"{CELL}/load", '"load" is a number, but here it is "n/a"'),
    (with_cell("load", 0, "log"), f"{CELL}/load", "takes values above 0"),
    (with_cell("load", -300, "arrhenius"), f"{CELL}/load", "above -273.15"),
    (with_cell("load", float("nan")), CELL, "finite number"),
    (asked(["lode"]), f"{FIRST}/name", 'no covariate "lode"'),
    (asked(["load", "load"]), "/model/covariates/1/name", "named twice"),
    (asked(["lot"], lot=np.full(80, "7")), FIRST, 'same "lot"'),
    (asked(["lot"], lot=np.arange(80).astype(str)), FIRST, "limit of 60 effects"),
    (asked([{"name": "supplier", "reference": "C"}]), f"{FIRST}/reference", 'level "C"'),
    (
        asked(["supplier", "load", "tons"], tons=3 - 2 * COLUMNS["load"]),
        "/model/covariates",
        'collinear: "load", "tons".',
    ),
    (ONLY_HOT_FAIL, "/model/covariates", '"hot" runs to infinity'),
    (asked(["load"], time=np.exp(COLUMNS["load"])), "/model/covariates", "age exactly"),
    (asked(end=1), "/data", "No unit has failed"),
    (asked(model={"family": "weibull_3p"}), "/model/family", "loglogistic"),
    (asked(model={"family": "competing_weibull"}), "/model/family", "fit each mode alone"),
    (asked(model={"families": ["normal", "weibull"]}), "/model/families", "normal"),
    (asked() | {"method": {"objective": "minimax"}}, "/method/objective", "maximum likelihood"),
    (asked() | {"inference": {"bounds": "bootstrap"}}, "/inference/bounds", "Remove it"),
    ({"data": {"failures": [1, 2], "covariates": {"x": [1]}}}, "/data/covariates/x", "2 rows"),
]


@pytest.mark.parametrize(("request_", "pointer", "words"), REFUSALS, ids=[r[2] for r in REFUSALS])
def test_a_refusal_points_at_the_cause(request_, pointer, words):
    found, detail = refused(wearout.fit, request_)
    assert words in detail
    assert found == pointer


@pytest.mark.filterwarnings("error")
def test_a_bound_past_the_largest_float_is_null():
    loads = {588: 1.938, 987: 2.936, 692: 2.422, 633: 1.9, 620: 2.867, 364: 1.947}
    rows = [
        {"time": age, "status": "suspended", "covariates": {"s": level, "load": load}}
        for (age, load), level in zip(loads.items(), "BABAAB", strict=True)
    ]
    rows[-1] |= {"status": "interval", "time_end": 546}
    load = wearout.fit(made.request(rows, ["s", "load"])).effects[1]
    assert load.coefficient.upper > 710 and load.life_ratio.upper is None


def test_a_sound_fit_has_no_warning():
    assert not wearout.fit(asked()).warnings


def test_unused_covariates_are_never_passed_over_in_silence():
    (warning,) = [
        w for w in wearout.fit(asked(["load"])).warnings if w.code == "covariates_ignored"
    ]
    assert '"supplier"' in warning.message and '"load"' not in warning.message
    plain = wearout.fit({"data": asked()["data"]})
    assert "covariates_ignored" in codes(plain)
    assert not {"effects", "regression"} & plain.model_dump().keys()
    assert "covariates" not in plain.model_dump()["model"]


def watched_from(age):
    rows = [row | {"entry": age} for row in asked()["data"]["records"] if row["time"] > age]
    return made.request(rows)


@pytest.mark.parametrize("averaging", [None, True])
def test_modes_that_go_unused_get_a_remedy_that_works_with_covariates(averaging):
    request = asked()
    for row, mode in zip(
        request["data"]["records"], ["seal", "seal", "wear", "wear"] * 20, strict=True
    ):
        row["mode"] = mode
    fit = wearout.fit(request | {"averaging": averaging})
    (warning,) = [each for each in fit.warnings if each.code == "modes_ignored"]
    assert "fit each mode alone" in warning.message


def test_each_doubt_raises_its_warning():
    is_b, load = COLUMNS["supplier"] == "B", COLUMNS["load"]
    rare = np.where(np.arange(80) < 3, "a", COLUMNS["supplier"])
    near = load + np.random.default_rng(1).normal(0, 0.02, 80)
    doubts = {
        "shapes_differ": asked(time=np.where(is_b, 600 * (TIME / 600) ** 3, TIME)),
        "curved_effect": asked(time=TIME * np.exp(-2 * (load - 2) ** 2)),
        "few_failures_in_level": asked(supplier=rare),
        "similar_levels": asked(supplier=rare),
        "nearly_collinear": asked([*made.BOTH, "near"], near=near),
        "outside_covariate_range": asked(["supplier", {"name": "load", "reference": 4}]),
        "few_failures": asked(end=200),
        "times_on_a_grid": asked(time=np.ceil(TIME / 250) * 250),
        "tied_times": asked(time=np.maximum(TIME, 450)),
        "unobserved_early_life": watched_from(600),
    }
    for code, request in doubts.items():
        assert code in codes(wearout.fit(request)), code


def test_planning_names_what_is_missing_or_unknown():
    fit = wearout.fit(asked())
    for given, pointer, words in (
        (None, "/covariates", '"supplier", "load"'),
        ({"supplier": "A"}, "/covariates/load", '"load"'),
        ({"supplier": "C", "load": 2}, "/covariates/supplier", 'level "C". Give one of: "A", "B"'),
        ({"supplier": "A", "load": 2, "x": 1}, "/covariates/x", 'no covariate "x"'),
        ({"supplier": "A", "load": "high"}, "/covariates/load", "is a number"),
        ({"supplier": "A", "load": 1e9}, "/covariates", "too far"),
    ):
        found, detail = refused(fit.predict, covariates=given)
        assert (found, words in detail) == (pointer, True)
    plain = wearout.fit(TIME, components=1)
    assert refused(plain.predict, covariates={"load": 2})[0] == "/covariates"
