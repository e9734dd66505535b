"""A program written against the releases. test_released_client.py runs it with the code of each.

It calls every method of the client, whose schemas refuse unknown values of their enums, and
unknown fields of the objects that requests share with results.
"""

import sys
from pathlib import Path

import wearout
from wearout.client import Client, JobError, ProblemError

assert Path(wearout.__file__).parents[1] == Path.cwd(), "This is not the released client."

EARLY = [12, 35, 48, 90, 130, 175, 260, 340]
LATE = [1210, 1380, 1450, 1520, 1610, 1660, 1700, 1750, 1790, 1830, 1880, 1920, 1990, 2110, 2180]
DATA = {"failures": EARLY + LATE, "suspensions": [900, 1500, 2200, 2200], "unit": "h"}
COSTS = {"preventive_cost": 1, "failure_cost": 5}
FAMILIES = ["weibull_3p", "competing_weibull", "defective_weibull", "piecewise_weibull"]
FAMILIES += ["lognormal", "normal", "exponential"]
EXAMPLES = Path(__file__).parents[2] / "examples"
FILE = ("part,hours\n" + "".join(f"{'AB'[n % 2]},{time}\n" for n, time in enumerate(LATE))).encode()


def refusal(error, call, *arguments):
    try:
        call(*arguments)
    except error as raised:
        return raised
    raise AssertionError(f"{call.__name__} raised no {error.__name__}")


def fits_and_plans(client):
    job = client.wait(client.submit("fit", {"data": DATA, "replacement_policy": COSTS}))
    fit = job.result
    assert fit.family == "weibull"
    assert [round(part.shape) for part in fit.components] == [1, 6], fit.components
    assert fit.b_lives["10"].lower < fit.b_lives["10"].estimate < fit.b_lives["10"].upper
    assert 1000 < fit.replacement_policy.optimal_age < 2000
    # A result's own options and model can be sent back.
    options = {name: getattr(fit, name) for name in ("model", "method", "inference", "seed")}
    assert abs(client.fit({"data": DATA, **options}).log_likelihood - fit.log_likelihood) < 1e-6
    inline = {"model": {"family": fit.family, "components": fit.components}}
    for source in ({"fit_id": job.id}, inline):
        assert 0.6 < client.predict({**source, "times": [800]}).points[0].reliability < 0.8
        assert client.plan_replacement({**source, **COSTS}).saving > 0.2
        units = [{"age": 400, "count": 30, "usage_per_period": 80}]
        assert client.forecast({**source, "units": units}).spares > 0
    assert client.plot(job, "hazard", "png").startswith(b"\x89PNG")
    return job


def every_family_and_method(client):
    for family in FAMILIES:
        assert client.fit({"data": DATA, "model": {"family": family}}).family == family
    for bounds in ("fisher", "likelihood_ratio", "bootstrap"):
        inference = {"bounds": bounds, "bootstrap_samples": 20 if bounds == "bootstrap" else None}
        fit = client.fit({"data": {"failures": LATE}, "inference": inference})
        assert fit.uncertainty.method == bounds
    unfailed = client.fit({"data": {"suspensions": LATE}, "model": {"fixed_shape": 2}})
    assert unfailed.uncertainty.method == "lower_bound"
    method = {"preset": "lu_pso", "evolutions": 2, "population": 20, "max_iterations": 30}
    request = {"data": DATA, "method": method, "inference": {"bounds": "none"}}
    swarms = client.wait(client.submit("fit", request | {"model": {"components": 2}}))
    assert len(client.convergence(swarms).evolutions) == 2
    assert {fit.family for fit in client.compare({"data": DATA}).ranking} <= {"weibull", *FAMILIES}


def batches_and_files(client):
    batch = client.wait(client.submit("batch", {"fits": [{"data": DATA}, {"data": {}}]}))
    assert (batch.result.succeeded, batch.result.failed) == (1, 1)
    good, bad = client.items(batch)
    assert (len(good.result.components), bad.error.status) == (2, 422)
    assert "shape_2" in client.items_csv(batch)
    assert batch.id in client.report(batch)
    assert client.fit_file(FILE).source.rows == len(LATE)
    assert client.wait(client.upload("batch", FILE, {"group_by": "part"})).result.source.groups == 2
    assert refusal(ProblemError, client.fit_file, b"time,status\n5,1\n6,0\n").problem.questions


def systems(client, fit_id):
    seal = {"name": "seal", "family": "exponential", "parameters": {"scale": 9000}, "unit": "h"}
    system = client.simulate({"components": [{"name": "pump", "fit_id": fit_id}, seal]})
    assert system.components[0].share > 80
    modes = [
        {"name": "early", "historical_share": 97, "data": {"failures": [*EARLY, 2500]}},
        {"name": "late", "historical_share": 3, "data": {"failures": LATE}},
    ]
    assert [mode.name for mode in client.calibrate({"components": modes}).components] == [
        "early",
        "late",
    ]


def job_control(client):
    method = {"preset": "lu_pso", "population": 5000, "patience": 10**5, "max_iterations": 10**5}
    job = client.submit("fit", {"data": DATA, "method": method})
    assert client.cancel(job).status == client.job(job).status == "cancelled"
    refusal(JobError, client.wait, job)
    client.delete(job)
    assert refusal(ProblemError, client.job, job).problem.status == 404
    # The list also holds whatever newer clients have submitted.
    kinds = {job.kind for job in client.jobs()}
    assert kinds >= {"fit", "comparison", "batch", "simulation", "calibration"}


def averaging_and_priors(client):
    fit = client.fit({"data": DATA, "reference": "released", "replacement_policy": COSTS})
    assert fit.uncertainty.averaged and fit.replacement_policy.optimal_age > 0
    assert sum(each.probability for each in fit.uncertainty.draws) > 0.9
    listed = next(client.fits("released"))
    assert client.request(listed.job_id)["data"] == DATA
    # That release's library reads what this server stores.
    stored, asked = listed.result, {"times": [800]}
    there = client.predict({"fit_id": listed.fit_id, **asked}).points[0]
    assert abs(wearout.predict(asked, stored).points[0].reliability - there.reliability) < 0.01
    fleet = {"usage_per_period": 200, "replacement_age": 1500, "turnaround_periods": 2}
    assert client.forecast({"fit_id": listed.fit_id, **fleet}).overdue == 3
    thin = {"data": {"failures": LATE[:2], "suspensions": [1500] * 6}}
    assert client.fit({**thin, "prior": {"shape": {"lower": 2, "upper": 4}}}).pooling.borrowed > 0
    for model in ({"family": "auto"}, {"families": ["weibull", "lognormal"]}):
        assert client.fit({"data": DATA, "model": model}).b_lives["10"].estimate > 0


def pools_and_plans(client):
    rows = ["part,kind,hours,status,preventive cost,failure cost,hours per month,turnaround days"]
    for n, time in enumerate(LATE * 2):
        status = "failed" if n < len(LATE) else "running"
        rows.append(f"{'ABC'[n % 3]},pump,{time - 40 * n},{status},100,900,200,45")
    options = {"group_by": "part", "pool_by": "kind"}
    batch = client.wait(client.upload("batch", "\n".join(rows).encode(), options))
    assert (batch.result.plan.parts, batch.result.plan.units) == (3, len(LATE))
    plans = [item.result.plan for item in client.items(batch, sort="expected_saving")]
    assert plans[0].expected_saving >= plans[-1].expected_saving > 0
    assert all(plan.spares > 0 and plan.replacement_age > 0 for plan in plans)
    assert "expected_saving" in client.items_csv(batch)
    for prior in ({"batch_id": batch.id}, {"learned": batch.result.pools[0]}):
        assert (
            client.fit({"data": {"suspensions": [500] * 4}, "prior": prior}).pooling.borrowed > 0.5
        )


def covariates_and_repairs(client):
    options = {"covariates": ["supplier", "load"]}
    job = client.wait(client.upload("fit", EXAMPLES / "suppliers.csv", options))
    assert [effect.name for effect in job.result.effects] == options["covariates"]
    asked = {"fit_id": job.id, "covariates": {"supplier": "B", "load": 60}, **COSTS}
    assert client.plan_replacement(asked).optimal_age > 0
    systems = [{"failures": [900, 1870, 2390, 2810], "end": 3000}, {"failures": LATE[:5]}]
    costs = {"overhaul_cost": 4, "repair_cost": 1}
    assert client.fit_recurrence({"systems": systems, "overhaul_policy": costs}).overhaul_policy
    groups = client.fit_recurrence_batch({"groups": [{"systems": systems}, {}]})
    assert (groups.succeeded, groups.failed) == (1, 1)
    log = client.wait(client.upload("recurrence", EXAMPLES / "compressors.csv"))
    assert log.result.source.rows > 100


with Client(sys.argv[1], trust_env=False, retry_seconds=0) as connected:
    connected.check_health()
    first = fits_and_plans(connected)
    every_family_and_method(connected)
    batches_and_files(connected)
    systems(connected, first.id)
    if hasattr(connected, "fit_recurrence"):  # The second release.
        averaging_and_priors(connected)
        pools_and_plans(connected)
        covariates_and_repairs(connected)
    job_control(connected)
