"""The catalogue, the source, the tests and the manual name the same warnings."""

import ast
from functools import cache

import numpy as np
import pytest
from scipy import stats

import wearout
from tests.support.reference import REPOSITORY
from wearout import compare, fit
from wearout.systems.cautions import naming
from wearout.warnings import CATALOGUE, manual_page


@cache
def nodes_in(*folders):
    paths = (path for folder in folders for path in (REPOSITORY / folder).rglob("*.py"))
    nodes = (node for path in paths for node in ast.walk(ast.parse(path.read_text("utf-8"))))
    return [node for node in nodes if isinstance(node, ast.Call | ast.Compare | ast.Constant)]


def texts(nodes):
    constants = (node.value for node in nodes if isinstance(node, ast.Constant))
    return {value for value in constants if isinstance(value, str)}


def test_every_code_that_the_source_spells_out_is_in_the_catalogue():
    """One that reaches a `Caution` by a longer way is caught, when raised, by conftest.py."""
    given = []
    for call in (node for node in nodes_in("wearout", "service") if isinstance(node, ast.Call)):
        name = ast.unparse(call.func).rpartition(".")[2]
        if name == "Caution":
            given += [keyword.value for keyword in call.keywords if keyword.arg == "code"]
        elif name in ("warn", "naming"):
            given += call.args[:1]
    assert len(texts(given)) > 40
    assert texts(given) - CATALOGUE.keys() == set()


def test_the_catalogue_holds_no_code_that_the_source_has_lost():
    assert CATALOGUE.keys() - texts(nodes_in("wearout", "service")) == set()


def test_every_code_is_expected_by_a_test():
    nodes = nodes_in("tests")
    denied = {
        id(node.left)
        for node in nodes
        if isinstance(node, ast.Compare) and isinstance(node.ops[0], ast.NotIn)
    }
    assert CATALOGUE.keys() - texts(node for node in nodes if id(node) not in denied) == set()


def test_the_manual_is_the_catalogue():
    written = (REPOSITORY / "docs/warnings.md").read_text("utf-8")
    assert written == manual_page(), "Run: python -m wearout.warnings > docs/warnings.md"


def test_a_code_outside_the_catalogue_fails_whichever_test_raises_it():
    with pytest.raises(pytest.fail.Exception, match="made_up"):
        naming("made_up", "{}", ["pump"])


def ideal(shape, size=40):
    """A Weibull sample of scale 1 with no noise in it."""
    return stats.weibull_min(shape).ppf((np.arange(size) + 0.5) / size)


def of_families(*names):
    return [{"model": {"family": name}} for name in names]


def simulated(*scales, samples):
    parts = [{"name": str(each), "parameters": {"scale": each, "shape": 2}} for each in scales]
    return wearout.simulate({"components": parts, "samples": samples})


def renewals(periods):
    model = {"components": [{"scale": 1, "shape": 30}]}
    units = [{"age": 0, "usage_per_period": 3.3}]
    return wearout.forecast({"model": model, "units": units, "periods": periods})


# For each code, a call and two arguments: one that calls for the warning, and one that does not.
CASES = {
    "irregular_threshold": (lambda shape: fit(2 + ideal(shape), family="weibull_3p"), 1.6, 3),
    "no_bounds": (
        lambda objective: fit(ideal(2, 30_000), objective=objective, components=1),
        "least_squares",
        "mle",
    ),
    "impossible_records": (
        lambda age: fit(ideal(200), suspensions=[age], objective="rank_regression", bounds="none"),
        1e9,
        1,
    ),
    "bootstrap_losses": (
        lambda failures: fit(
            failures, suspensions=[9] * 30, components=1, bounds="bootstrap", bootstrap_samples=60
        ),
        [3],
        ideal(2, 10),
    ),
    "rival_optimum": (
        lambda times: fit(times, components=2),
        np.random.default_rng(5).weibull(2, 60),
        np.append(ideal(5), 10 * ideal(5)),
    ),
    "close_call": (
        lambda rival: compare(ideal(3.6), candidates=of_families("normal", rival)),
        "weibull",
        "exponential",
    ),
    "no_candidate_fitted": (
        lambda size: compare([1, 2, 4], candidates=[{"model": {"components": size}}]),
        4,
        1,
    ),
    "few_draws": (lambda scale: simulated(1, scale, samples=100), 100, 1.1),
    "no_moments": (lambda samples: simulated(1, samples=samples), 1, 100),
    "approximate_forecast": (renewals, 400, 10),
    "serial_dates": (
        lambda days: fit(installed=[days[0]] * 2, removed=days[1:], status=["F", "F"]),
        [44000, 44100, 44300],
        ["2020-06-18", "2020-09-26", "2021-04-14"],
    ),
}


@pytest.mark.parametrize("code", CASES)
def test_a_warning_comes_with_its_cause_and_goes_with_it(code):
    call, doubtful, sound = CASES[code]
    assert code in [warning.code for warning in call(doubtful).warnings]
    assert code not in [warning.code for warning in call(sound).warnings]
