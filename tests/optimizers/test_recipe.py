"""The manual's optimizer, added to the package as one file."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy import stats

from tests.support.plugins import recipes, run_with
from wearout import optimizers

SCRIPT = """
from wearout.schemas.method import Method
seen |= {"light": "numba" not in sys.modules, "schema": Method.model_json_schema()["properties"]}
times = given
brief = {"components": 1, "bounds": "none"}
own = {"optimizer": "differential", "polish": False, "evolutions": 2}
for objective in ("mle", "least_squares", "minimax"):
    fits = [wearout.fit(times, objective=objective, **brief, **each) for each in (own, {})]
    seen[objective] = [fit.objective.value for fit in fits]
seen["fit"] = wearout.fit(times, family="lognormal", stride=0.5, **brief, **own).model_dump()
for wrong in ({**own, "stride": 2}, {"optimizer": "pso", "stride": 0.5}):
    try:
        wearout.fit(times, **wrong)
    except wearout.InputError as error:
        seen.setdefault("refused", []).append(error.detail)
"""


def test_a_new_optimizer_is_one_file(tmp_path):
    times = 100 * np.random.default_rng(0).weibull(2, 40)
    recipe = recipes("estimators.md", "Adding an optimizer")
    seen = run_with("wearout.optimizers", recipe, tmp_path, SCRIPT, times.tolist())

    assert seen["light"]
    assert seen["schema"]["stride"]["description"].startswith("`differential`: the share")
    for objective in ("mle", "least_squares", "minimax"):
        found, best = seen[objective]
        assert found == pytest.approx(best, rel=1e-3)
    part, method = seen["fit"]["components"][0], seen["fit"]["method"]
    assert (part["mu"], part["sigma"]) == pytest.approx(stats.norm.fit(np.log(times)), rel=1e-3)
    assert (method["stride"], method["population"]) == (0.5, 40)
    out_of_range, not_its_own = seen["refused"]
    assert "/method/stride" in out_of_range
    assert "choose optimizer differential" in not_its_own


def test_a_solver_that_strays_from_the_recipe_is_told_how():
    class Bare(optimizers.Solver):
        stride: float

    with pytest.raises(TypeError, match="Put @dataclass"):
        optimizers._check(Bare)
    with pytest.raises(TypeError, match="a default for: stride"):
        optimizers._check(dataclass(frozen=True)(Bare))
