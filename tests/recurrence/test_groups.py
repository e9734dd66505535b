"""Many groups of systems in one request."""

import pytest

import wearout
from tests.support.fleets import answer
from tests.support.repairs import reference_systems
from wearout.recurrence.batches import fit_recurrence_batch
from wearout.schemas.recurrence import RecurrenceRequest

PUMPS = [{"failures": [300, 1900, 2500, 2800], "end": 3000}]


def test_a_group_gets_the_answer_of_its_merged_request_and_can_be_drawn():
    costs = {"overhaul_cost": 3, "repair_cost": 1}
    defaults = {"unit": "h", "horizon": 50, "overhaul_policy": costs}
    dearer = {"reference": "B", "systems": PUMPS, "overhaul_policy": {"overhaul_cost": 9}}
    groups = [RecurrenceRequest(systems=PUMPS, horizon=80), dearer]
    first, second = fit_recurrence_batch({"defaults": defaults, "groups": groups}).items
    alone = defaults | dearer | {"overhaul_policy": costs | {"overhaul_cost": 9}}
    assert answer(second.result) == answer(wearout.fit_recurrence(alone))
    assert (first.result.forecast.horizon, first.result.data_summary.unit) == (80, "h")
    assert second.result.plot_set().request.overhaul_policy.overhaul_cost == 9


def test_a_bad_group_fails_alone():
    unread = wearout.InputError("Row 3 holds no age.", "/file/3").problem().model_dump()
    bad = {
        "/systems": {"systems": [{"end": 5}]},
        "/systems/0/end": {"systems": [{"failures": [5], "end": 3}]},
        "/systems/0/failures/0": {"systems": [{"failures": [-1]}]},
        "/reference": {"reference": 4471, "systems": PUMPS},
        "/horizn": {"systems": PUMPS, "horizn": 5},
        "/error": {"systems": PUMPS, "error": "none"},
        "/file/3": {"error": unread},
        "": 7,
    }
    batch = fit_recurrence_batch({"groups": [*bad.values(), {"systems": PUMPS}]})
    *failed, good = batch.items
    assert (batch.total, batch.succeeded, batch.failed) == (9, 1, 8)
    assert [item.error.errors[0].pointer for item in failed] == list(bad)
    assert (failed[3].reference, good.index, good.result.data_summary.failures) == ("4471", 8, 4)


def test_too_many_groups_are_refused():
    with pytest.raises(wearout.LimitError, match="limit of 1,000"):
        fit_recurrence_batch({"groups": [{}] * 1_001})


def test_the_braking_grids_batches_have_their_published_shapes():
    groups = [{"systems": reference_systems("braking_grids", batch)} for batch in "12"]
    shapes = [
        model.parameters["shape"]
        for item in fit_recurrence_batch({"groups": groups}).items
        for model in item.result.models
        if model.name == "power_law"
    ]
    assert shapes == pytest.approx([1.460, 0.903], abs=5e-4)
