import csv
import io

import pytest

import wearout
from tests.support.fleets import catalogue, fleet, pooled
from wearout.errors import InputError
from wearout.fleet.cells import layout_of
from wearout.fleet.export import columns_of, items_csv
from wearout.schemas.batch import BatchItem

ONE, TWO = fleet(2)


def rows_of(*items):
    return list(csv.DictReader(io.StringIO(items_csv(items), newline="")))


def succeeded(request, index=0):
    return BatchItem(index=index, status="succeeded", result=wearout.fit(request))


def test_rows_hold_the_results_exactly_whatever_their_shapes():
    costs = {"preventive_cost": 1, "failure_cost": 5}
    plan = succeeded({**ONE, "model": {"components": 1}, "replacement_policy": costs})
    options = {"model": {"components": 2}, "inference": {"percentiles": [0.1], "times": [500]}}
    mixture = succeeded({**TWO, **options}, 1)
    failed = BatchItem(index=2, status="failed", error=InputError("No, and why.").problem())
    first, second, third = rows_of(plan, mixture, failed)

    assert float(first["shape_1_lower"]) == plan.result.components[0].bounds["shape"].lower
    assert float(first["b10_upper"]) == plan.result.b_lives["10"].upper
    assert float(first["optimal_age"]) == plan.result.replacement_policy.optimal_age
    assert first["scale_2"] == second["optimal_age"] == third["scale_1"] == ""
    assert float(second["scale_2"]) == mixture.result.components[1].scale
    assert float(second["reliability_at_500"]) == mixture.result.reliability[0].estimate
    assert third["error"] == "No, and why."
    names = ["reference", "shape_1", "scale_2", "b0.1", "b10", "optimal_age", "error"]
    assert [name for name in first if name in names] == names


def test_the_plans_warnings_stand_beside_the_fits():
    costs = {"preventive_cost": 1, "failure_cost": 5}
    item = succeeded({"data": {"failures": [410, 650, 1300]}, "replacement_policy": costs})
    codes = [
        [warning.code for warning in part.warnings]
        for part in (item.result, item.result.replacement_policy)
    ]
    assert all(codes)
    assert rows_of(item)[0]["warnings"].split() == codes[0] + codes[1]


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", "\r=1", " =1"])
def test_text_that_looks_like_a_formula_stays_text(text):
    item = succeeded({"data": {**ONE["data"], "unit": text}})
    (row,) = rows_of(item.model_copy(update={"reference": text}))
    assert row["reference"] == row["unit"] == "'" + text
    assert float(row["log_likelihood"]) < 0


def test_plain_text_is_unchanged():
    reference = 'PN 1-2, "Öl"\nline'
    (row,) = rows_of(BatchItem(index=0, status="queued", reference=reference))
    assert row["reference"] == reference


def test_fits_of_one_layout_need_the_same_columns():
    costs = {"replacement_policy": {"preventive_cost": 1, "failure_cost": 5}}
    options = [
        *({}, costs, costs | {"inference": {"bounds": "none"}}, {"averaging": False}),
        *({"model": {"family": name}} for name in ("lognormal", "normal", "weibull_3p")),
        *({"inference": {"times": [at]}} for at in (100, 200)),
        {"inference": {"percentiles": [0.1]}},
    ]
    fits = [wearout.fit(request | each) for request in fleet(4) for each in options]
    for plan in ({}, {"plan": {"usage_per_period": 50}}):
        fits += pooled(catalogue(3, **plan))[1]
    columns = {}
    for fit in fits:
        own = columns_of([BatchItem(index=0, status="succeeded", result=fit)])
        assert columns.setdefault(layout_of(fit), own) == own
    assert len(columns) < len(fits) / 2
