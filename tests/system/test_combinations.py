"""Averaging, a prior, pooling and a plan, with covariates and with modes, through a service."""

import json

import numpy as np
import pytest
from pytest import approx
from typer.testing import CliRunner

import wearout
from service.cli import app
from tests.support import modes
from tests.support import regressions as made
from tests.support.results import codes

COSTS = {"preventive_cost": 1, "failure_cost": 6}


def with_covariates(rng):
    return made.request(made.records(*made.lives(rng, 30, spread=1 / 3), 900))


def with_modes(rng):
    return {"data": {"records": modes.records(rng, 30, 900)}}


@pytest.mark.parametrize(
    ("part", "asked", "b10"),
    [
        (with_covariates, {"covariates": {"supplier": "B", "load": 2}}, 0.6 * 472.3),
        (with_modes, {"without_modes": ["surge"]}, modes.WEAR.ppf(0.1)),
    ],
)
def test_a_batch_is_averaged_pooled_and_planned_and_is_then_a_prior(client, part, asked, b10):
    rng = np.random.default_rng(0)
    defaults = {"averaging": True, "replacement_policy": COSTS, "plan": {"usage_per_period": 50}}
    batch = {"fits": [part(rng) for _ in range(5)], "defaults": defaults, "pooling": True}
    job = client.wait(client.submit("batch", batch))
    (pool,), items = job.result.pools, list(client.items(job))
    assert len(pool.modes or pool.effects) == 2
    assert job.result.plan.parts == 5
    for item in items:
        assert item.result.averaging and item.result.pooling and item.result.plan.advised_age
        assert not {"not_pooled", "modes_ignored"} & codes(item.result)
    served = client.predict({"fit_id": items[0].fit_id, **asked})
    assert served == items[0].result.predict(**asked)
    assert served.b_lives["10"].lower < b10 < served.b_lives["10"].upper
    later = client.fit(batch["fits"][0] | {"averaging": True, "prior": {"batch_id": job.id}})
    assert later.b_lives == items[0].result.b_lives


def answer(*arguments):
    result = CliRunner().invoke(app, [*map(str, arguments), "--json"], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def test_the_command_designs_a_mode_out_and_discounts(tmp_path):
    rows = modes.records(np.random.default_rng(1), 60, 900)
    lines = [f"{row['time']},{row.get('status', 'failed')},{row['mode'] or ''}" for row in rows]
    (path := tmp_path / "modes.csv").write_text("\n".join(["hours,status,mode", *lines]))
    flags = ["--preventive-cost", 1, "--failure-cost", 6, "--discount-rate", 0.001, "--averaging"]
    found = answer("forecast", path, "--usage", 50, "--without-mode", "surge", *flags)
    fit = wearout.fit({"data": {"records": rows}}, averaging=True)
    policy = fit.plan_replacement(**COSTS, discount_rate=0.001, without_modes=["surge"])
    own = fit.forecast(
        usage_per_period=50, replacement_age=policy.optimal_age, without_modes=["surge"]
    )
    assert found["replacement_age"] == approx(policy.optimal_age)
    assert found["total"] == approx(dict(own.total))


def test_the_command_plans_a_catalogue_with_covariates(tmp_path):
    rng, lines = np.random.default_rng(2), ["part,hours,status,supplier,load"]
    parts = [with_covariates(rng) for _ in range(2)]
    for index, part in enumerate(parts):
        for row in part["data"]["records"]:
            given = row["covariates"]
            lines.append(
                f"P{index},{row['time']},{row['status']},{given['supplier']},{given['load']}"
            )
    (path := tmp_path / "parts.csv").write_text("\n".join(lines))
    flags = ["--covariate", "supplier", "--covariate", "load", "--usage", 50]
    first = answer("plan", path, "--group-by", "part", *flags)["items"][0]["result"]
    own = wearout.forecast({"usage_per_period": 50, "periods": 1, "data": parts[0]["data"]}, first)
    assert first["pooling"] and first["plan"]["units"] == own.units
    assert first["plan"]["expected_failures"] == approx(own.total.expected_failures, rel=0.02)
