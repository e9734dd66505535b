import pytest

import wearout
from wearout.errors import InputError, LimitError
from wearout.limits import Limits
from wearout.running import Runner

TIMES = [1.0, 2.0, 3.0, 5.0, 8.0, 13.0]
GOOD = {"failures": TIMES}


def records(*rows):
    return {"data": {"records": [{"time": 4.0}, *rows]}}


@pytest.mark.parametrize(
    ("request_body", "pointer", "remedy"),
    [
        ({"data": {}}, "/data", "Send times"),
        ({"data": {"failures": [1, 0]}}, "/data/failures/1", "greater than 0"),
        (
            {"data": {"failures": [1, 2], "suspensions": [-3]}},
            "/data/suspensions/0",
            "cannot be negative",
        ),
        ({"data": {"failures": [1, float("nan")]}}, "/data/failures/1", "finite number"),
        ({"data": {"failures": [1, 1e200]}}, "/data/failures/1", "Change the unit"),
        ({"data": {"failures": [1, True]}}, "/data/failures/1", "Correct the value"),
        ({"data": GOOD, "modle": {}}, "/modle", "spelling"),
        (records({"time": 0}), "/data/records/1/time", "status interval"),
        (records({"time": 3, "status": "interval"}), "/data/records/1/time_end", "Give one"),
        (records({"time": 3, "time_end": 5}), "/data/records/1/time_end", "Set status"),
        (records({"time": 3, "entry": 3}), "/data/records/1/entry", "before time"),
        ({"data": {"suspensions": TIMES}}, "/data", "fixed_shape"),
        ({"data": {"failures": [7, 7, 7]}}, "/data", "fixed_shape"),
        ({"data": GOOD, "model": {"components": 3}}, "/data", "fewer components"),
        ({"data": GOOD, "model": {"components": 0}}, "/model/components", "auto"),
        ({"data": GOOD, "model": {"family": "gamma"}}, "/model/family", "lognormal"),
        (
            {
                "data": {
                    "records": [{"time": 0, "time_end": t, "status": "interval"} for t in TIMES]
                }
            },
            "/data",
            "seen working",
        ),
        (
            {
                "data": {"records": [{"time": t, "entry": 0.5} for t in TIMES]},
                "method": {"objective": "least_squares"},
            },
            "/method/objective",
            "Use the mle",
        ),
        (
            {
                "data": GOOD,
                "model": {"family": "exponential"},
                "inference": {"component_test_samples": 9},
            },
            "/inference/component_test_samples",
            "Remove",
        ),
        (
            records({"time": 3, "mode": "a"})
            | {"model": {"family": "competing_weibull", "components": 2}},
            "/model/components",
            "Leave components out",
        ),
    ],
)
def test_a_bad_request_points_at_the_value_and_gives_a_remedy(request_body, pointer, remedy):
    with pytest.raises(InputError, match=remedy) as raised:
        wearout.fit(request_body)
    assert raised.value.problem().status == 422
    assert raised.value.errors[0].pointer == pointer


@pytest.mark.parametrize(
    ("options", "setting"),
    [
        ({"data": {"failures": TIMES * 2}}, "MAX_RECORDS"),
        ({"model": {"components": 7}}, "MAX_COMPONENTS"),
        ({"method": {"evolutions": 1001}}, "MAX_EVOLUTIONS"),
        ({"method": {"optimizer": "pso", "population": 5001}}, "MAX_POPULATION"),
        ({"method": {"max_iterations": 100_001}}, "MAX_ITERATIONS"),
        ({"inference": {"goodness_of_fit_samples": 10_001}}, "MAX_BOOTSTRAP_SAMPLES"),
        (records({"time": 9, "count": 99}) | {"inference": {"bounds": "bootstrap"}}, "MAX_RECORDS"),
    ],
)
def test_a_limit_is_named(options, setting):
    with pytest.raises(LimitError, match=f"WEAROUT_{setting}"):
        wearout.fit({"data": GOOD} | options, Runner(Limits(max_records=10)))


def test_only_labelled_risks_may_pass_the_limit_on_components():
    rows = [{"time": time + 0.1 * mode, "mode": str(mode)} for time in TIMES for mode in range(3)]
    request = {"data": {"records": rows}, "model": {"family": "competing_weibull", "components": 3}}
    runner = Runner(Limits(max_components=2))
    assert len(wearout.fit(request, runner).components) == 3
    with pytest.raises(LimitError, match="WEAROUT_MAX_COMPONENTS"):
        wearout.fit(request | {"method": {"objective": "least_squares"}}, runner)
