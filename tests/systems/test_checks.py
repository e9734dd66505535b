import subprocess
import sys

import pytest

import wearout
from wearout.errors import InputError, LimitError
from wearout.limits import Limits
from wearout.schemas.calibration import CalibrationRequest
from wearout.schemas.simulation import SimulationRequest
from wearout.schemas.validation import parse
from wearout.systems.checks import check_calibration, check_simulation, with_fits

WEIBULL = {"scale": 100, "shape": 2}
RECORDS = [{"time": 10 * step, "mode": "ab"[step % 2]} for step in range(1, 7)]


def refusal(action):
    with pytest.raises(InputError) as caught:
        action()
    (error,) = caught.value.errors
    return error


@pytest.mark.parametrize(
    ("component", "pointer", "words"),
    [
        ({"name": "a", "parameters": WEIBULL}, "name", "repeated"),
        ({}, "parameters", "exactly one"),
        ({"parameters": WEIBULL, "fit_id": "x"}, "fit_id", "exactly one"),
        ({"parameters": {"scale": 100}}, "parameters/shape", "Add shape"),
        ({"parameters": {"scale": -1, "shape": 1}}, "parameters/scale", "greater than 0"),
        ({"parameters": [WEIBULL | {"beta": 2}]}, "parameters/0/beta", "Unknown field"),
        ({"parameters": [WEIBULL, WEIBULL]}, "parameters", "weights sum to 2"),
        ({"components": [WEIBULL], "family": "normal"}, "components/0/scale", "Remove scale"),
        ({"parameters": WEIBULL, "family": "gamma"}, "family", "Unknown family"),
        ({"parameters": WEIBULL, "age": 1e60}, "age", "cannot survive"),
    ],
)
def test_a_bad_component_is_pointed_at(component, pointer, words):
    request = {"components": [{"name": "a", "parameters": WEIBULL}, {"name": "b", **component}]}
    error = refusal(lambda: check_simulation(parse(SimulationRequest, request)))
    assert error.pointer == f"/components/1/{pointer}"
    assert words in error.detail


def calibration(second=(), **changes):
    modes = [{"name": "a", "historical_share": 60}, {"name": "b", "historical_share": 40}]
    modes[1].update(second)
    return parse(CalibrationRequest, {"components": modes, "data": {"records": RECORDS}} | changes)


@pytest.mark.parametrize(
    ("second", "changes", "pointer", "words"),
    [
        ({"historical_share": 30}, {}, "/components", "sum to 90"),
        ({"name": "a"}, {}, "/components/1/name", "repeated"),
        ({"name": "c"}, {}, "/data/records/0/mode", "'b' is no component"),
        ({}, {"data": {"records": RECORDS[1:4]}}, "/components/1", "too few failures"),
        ({}, {"data": {"records": RECORDS[1::2]}}, "/components/1", "too few failures"),
        ({"data": {"failures": [5, 5]}}, {}, "/components/1/data", "too few failures"),
        ({"data": {"records": RECORDS}}, {}, "/components/1/data/records/1/mode", "by 'a'"),
        ({"data": {}}, {}, "/components/1/data", "empty"),
        ({}, {"data": None}, "/components/0/data", "no data"),
        ({"family": "defective_weibull"}, {}, "/components/1/family", "cannot be calibrated"),
        ({"parameters": WEIBULL}, {}, "/components/1/fixed", "Set fixed"),
        ({"parameters": {}, "fixed": True}, {}, "/components/1/parameters/scale", "Add scale"),
        ({}, {"annealing": {"chains": 2}}, "/annealing", "annealing optimizer"),
    ],
)
def test_a_bad_calibration_is_pointed_at(second, changes, pointer, words):
    error = refusal(lambda: check_calibration(calibration(second, **changes)))
    assert error.pointer == pointer
    assert words in error.detail


def test_rounded_shares_are_taken_as_given():
    result = wearout.calibrate(calibration({"historical_share": 39.4}))
    assert result.sse_after == pytest.approx(2 * 0.3**2, rel=1e-4)
    assert not result.unreachable


@pytest.mark.parametrize(
    "name", ["max_system_components", "max_records", "max_evolutions", "max_iterations"]
)
def test_limits_are_enforced_on_defaults_too(name):
    with pytest.raises(LimitError, match=name.upper()):
        check_calibration(calibration(optimizer="annealing"), Limits(**{name: 1}))


def test_fit_ids_become_their_models_and_bring_their_units():
    times = [120, 340, 410, 580, 720, 990]
    fits = {
        unit: wearout.fit({"data": {"failures": times, "unit": unit}, "model": {"family": family}})
        for unit, family in (("h", "lognormal"), ("cycles", "weibull"))
    }

    def simulated(*components):
        resolved = with_fits(SimulationRequest(components=components), fits.__getitem__)
        return wearout.simulate(resolved.model_dump_json())

    hours, cycles = ({"name": unit, "fit_id": unit} for unit in fits)
    assert simulated(hours).mean_life == pytest.approx(fits["h"].mean_life.estimate)
    mixed, doubtful = simulated(hours, cycles).warnings
    assert (mixed.code, doubtful.code) == ("mixed_units", "doubtful_fit")
    assert "h (few_failures), cycles (few_failures)" in doubtful.message
    assert refusal(lambda: simulated(hours | {"family": "normal"})).pointer.endswith("0/family")


def test_an_unknown_fit_id_gets_its_pointer():
    def lookup(fit_id):
        raise InputError("No such fit.")

    request = SimulationRequest(components=[{"name": "a", "fit_id": "x"}])
    assert refusal(lambda: with_fits(request, lookup)).pointer == "/components/0/fit_id"


def test_the_checks_import_no_numba():
    code = "import sys, wearout.systems.checks; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
