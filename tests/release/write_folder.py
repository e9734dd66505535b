"""Has a released service write the data folder that test_stored_jobs.py opens.

Run it as `python -m tests.release.write_folder RELEASE`, and only to add cases: it compiles the
release's kernels. A second argument names a checkout of the release that has them already.
"""

import json
import sys
import tarfile
import tempfile
from pathlib import Path

import psutil

from tests.release.released import FIRST, KEYS, archive_of, extract_code
from tests.support.fleets import catalogue, catalogue_file, fleet, thin_part
from tests.support.services import REPOSITORY, Service, descendants, eventually, of_each

ONE, TWO = (fit["data"] | {"unit": "h"} for fit in fleet(2, records=60, seed=3))
COSTS = {"preventive_cost": 1, "failure_cost": 5}
BRIEF = {"evolutions": 3, "population": 30, "max_iterations": 60}
BOUNDS = {
    "fisher": {"bounds": "fisher"},
    "likelihood_ratio": {"bounds": "likelihood_ratio", "percentiles": [10]},
    "bootstrap": {"bounds": "bootstrap", "bootstrap_samples": 40},
    "none": {"bounds": "none"},
}
LABELLED = {
    "records": [
        *({"time": time, "mode": "seal" if time < 900 else "blade"} for time in TWO["failures"]),
        *({"time": time, "status": "suspended"} for time in TWO["suspensions"]),
    ]
}
INSPECTED = {
    "records": [
        {"time": 0, "time_end": 500, "status": "interval", "count": 2},
        {"time": 500, "time_end": 1000, "status": "interval", "count": 7},
        {"time": 1180, "entry": 200},
        {"time": 1320},
        {"time": 1500, "status": "suspended", "count": 12},
    ]
}
FLAWED = {"failures": TWO["failures"][:20], "suspensions": [5000] * 200}
MODELS = {
    "weibull": (ONE, {"components": 1}),
    "mixture": (TWO, {"components": 2}),
    "competing": (TWO, {"family": "competing_weibull", "components": 2}),
    "defective": (FLAWED, {"family": "defective_weibull"}),
    "threshold": (ONE, {"family": "weibull_3p"}),
    "piecewise": (TWO, {"family": "piecewise_weibull"}),
    "lognormal": (ONE, {"family": "lognormal"}),
    "normal": (ONE, {"family": "normal"}),
    "exponential": (ONE, {"family": "exponential"}),
    "weibayes": (ONE, {"fixed_shape": 2.5}),
}
FITS = {
    **{
        f"{name}, {kind}": {"data": data, "model": model, "inference": inference}
        for name, (data, model) in MODELS.items()
        for kind, inference in BOUNDS.items()
        if kind != "none" or name == "weibull"
    },
    "default": {"data": TWO, "reference": "PN 4471 <é>", "replacement_policy": COSTS},
    "labelled risks": {"data": LABELLED, "model": {"family": "competing_weibull"}},
    "intervals": {"data": INSPECTED, "inference": {"times": [500], "memberships": True}},
    "no failures": {"data": {"suspensions": [900] * 12}, "model": {"fixed_shape": 2}},
    "swarms": {"data": TWO, "model": {"components": 2}, "method": {"preset": "lu_pso", **BRIEF}},
    "rank regression": {
        "data": ONE,
        "model": {"components": 1},
        "method": {"objective": "rank_regression"},
        "inference": {"bootstrap_samples": 20, "goodness_of_fit_samples": 20},
    },
}
# The second release stores the fits above as the first did, so it gets a few and its own.
SECOND_FITS = {
    **{name: FITS[name] for name in ("default", "labelled risks", "intervals", "no failures")},
    **{name: FITS[name] for name in ("swarms", "weibull, likelihood_ratio", "mixture, bootstrap")},
    **{f"{name}, posterior": {"data": d, "model": m} for name, (d, m) in MODELS.items()},
    "averaged": {"data": ONE, "replacement_policy": COSTS | {"max_failure_probability": 0.05}},
    "averaged, flawed": {"data": FLAWED},
    "most probable": {"data": TWO, "model": {"family": "auto"}},
    "two families": {"data": TWO, "model": {"families": ["weibull", "lognormal"]}},
    "loglogistic": {"data": ONE, "model": {"family": "loglogistic"}},
    "shape prior": {"data": thin_part(1), "prior": {"shape": {"lower": 2, "upper": 4}}},
}
PLANNED = {"replacement_policy": COSTS, "plan": {"usage_per_period": 60, "turnaround_periods": 2}}
POOLED = {"pooling": True, "period": "month", "defaults": PLANNED, "fits": catalogue(12)}
SYSTEMS = [
    {"name": "C1", "failures": [1150, 2040, 2630, 3120, 3410, 3770], "end": 3900},
    {"name": "C3", "failures": [900, 1870, 2390, 2810, 4620], "overhauls": [3000], "end": 5000},
]
CONDITIONS = {"covariates": {"supplier": "B", "load": 70}}
PATIENT = {"evolutions": 1, "population": 5000, "max_iterations": 10**5, "patience": 10**5}
ENDLESS = {"data": TWO, "model": {"components": 2}, "method": {"preset": "lu_pso", **PATIENT}}
MODES = [
    {"name": "seal", "historical_share": 45},
    {"name": "blade", "family": "lognormal", "historical_share": 55},
]
PLANS = {
    "/v1/predictions": {"times": [100, 800], "percentiles": [10], "age": 50},
    "/v1/replacement-policies": COSTS,
    "/v1/forecasts": {"units": [{"age": 400, "count": 30, "usage_per_period": 80}], "periods": 3},
}
FLEET_FILE = "part,hours\n" + "".join(f"{'AB'[n % 2]},{t}\n" for n, t in enumerate(ONE["failures"]))
# Drawing is slow, so only these have their plots and report drawn.
DRAWN = ("default", "swarms", "comparison", "batch", "simulation", "calibration")
SECOND_DRAWN = ("default", "pooled plan", "covariates", "repairs", "repaired groups")


def requests_of_other_kinds(mixture_id):
    parts = [
        {"name": "pump", "fit_id": mixture_id, "age": 100},
        {"name": "seal", "family": "exponential", "parameters": {"scale": 9000}, "unit": "h"},
    ]
    items = [{"reference": "A", "data": ONE}, {"data": {}}, {"reference": "C", "data": TWO}]
    annealing = {"chains": 2, "trials": 10, "max_iterations": 20}
    return {
        "comparison": ("/v1/comparisons", {"data": TWO}),
        "batch": ("/v1/batches", {"defaults": {"replacement_policy": COSTS}, "fits": items}),
        "simulation": ("/v1/simulations", {"components": parts}),
        "monte carlo": ("/v1/simulations", {"components": parts, "samples": 2000}),
        "calibration": ("/v1/calibrations", {"components": MODES, "data": LABELLED}),
        "annealing": (
            "/v1/calibrations",
            {"components": MODES, "data": LABELLED, "optimizer": "annealing"}
            | {"annealing": annealing},
        ),
        "failed": ("/v1/fits", ENDLESS),
    }


def submit(service, name, path, body):
    response = service.client.post(path, json=body, headers={"Idempotency-Key": name})
    assert response.status_code == 202, (name, response.text)
    return {"id": response.json()["id"], "path": path, "request": body}


def requests_of_the_second_release(service, jobs):
    yield "pooled plan", "/v1/batches", POOLED
    service.finished(pools := jobs["pooled plan"]["id"])
    yield "pool's prior", "/v1/fits", {"data": thin_part(20), "prior": {"batch_id": pools}}
    costs = {"overhaul_cost": 4, "repair_cost": 1}
    yield "repairs", "/v1/recurrences", {"systems": SYSTEMS, "overhaul_policy": costs}
    yield "repaired groups", "/v1/recurrences/batches", {"groups": [{"systems": SYSTEMS}, {}]}


def uploads(release):
    yield "uploaded fits", "fits", FLEET_FILE, {}
    yield "uploaded batches", "batches", FLEET_FILE, {"group_by": "part"}
    if release != FIRST:
        suppliers, log = (
            (REPOSITORY / f"examples/{name}.csv").read_text()
            for name in ("suppliers", "compressors")
        )
        effects = {"covariates": ["supplier", "load"]}
        yield "covariates", "fits", suppliers, effects
        yield "covariates, fisher", "fits", suppliers, effects | {"inference": BOUNDS["fisher"]}
        yield "uploaded plan", "batches", catalogue_file(), {"group_by": "part", "pool_by": "class"}
        yield "uploaded repairs", "recurrences", log, {}


def ended_jobs(service, release):
    fits, drawn = (FITS, DRAWN) if release == FIRST else (SECOND_FITS, SECOND_DRAWN)
    jobs = {name: submit(service, name, "/v1/fits", body) for name, body in fits.items()}
    service.finished(jobs["default"]["id"])
    for name, (path, body) in requests_of_other_kinds(jobs["default"]["id"]).items():
        jobs[name] = submit(service, name, path, body)
    for name, path, body in (
        () if release == FIRST else requests_of_the_second_release(service, jobs)
    ):
        jobs[name] = submit(service, name, path, body)
    for name, kind, text, options in uploads(release):
        form = {"file": ("fleet.csv", text), "options": (None, json.dumps(options))}
        response = service.client.post(f"/v1/{kind}/upload", files=form)
        jobs[name] = {"id": response.raise_for_status().json()["id"]}
    jobs["cancelled"] = submit(service, "cancelled", "/v1/fits", ENDLESS)
    service.client.post(f"/v1/jobs/{jobs['cancelled']['id']}/cancel")
    for name, job in jobs.items():
        job.update(answers_about(service, job["id"]), drawn=name in drawn)
        print(name, job["read"][""]["status"], len(job["plans"]))
    return jobs


def answers_about(service, job_id):
    job = service.finished(job_id)
    parts = ["", "/convergence", *["/items"] * (job["kind"] == "batch")]
    parts += ["/items?sort=expected_saving"] * bool((job["result"] or {}).get("plan"))
    read = {part: service.client.get(f"/v1/jobs/{job_id}{part}").json() for part in parts}
    positions = {"fit": [""], "comparison": ["", ":1"], "batch": [":0"]}.get(job["kind"], [])
    plans = []
    for position in positions if job["status"] == "succeeded" else []:
        for path, body in PLANS.items():
            request = {"fit_id": job_id + position, **body}
            request |= CONDITIONS if job["result"].get("regression") else {}
            answer = service.client.post(path, json=request)
            if answer.is_success:
                plans.append({"path": path, "request": request, "answer": answer.json()})
    plots = service.client.get(f"/v1/jobs/{job_id}/plots").json()["items"]
    csv = service.client.get(f"/v1/jobs/{job_id}/items.csv").text if "/items" in read else None
    return {"read": read, "plans": plans, "plots": [plot["name"] for plot in plots], "csv": csv}


def unfinished_jobs(service, release):
    """A batch that is under way and a fit that has not started, when the power fails."""
    slow = {"data": TWO, "model": {"components": 2}, "inference": BOUNDS["bootstrap"]}
    body = {"fits": [slow] * 12} if release == FIRST else POOLED | {"fits": catalogue(12) * 5}
    batch = submit(service, "under way", "/v1/batches", body)
    eventually(lambda: service.job(batch["id"])["counts"]["succeeded"], pause=0.001)
    of_each(psutil.Process.suspend, descendants(service.child("worker")))
    assert service.job(batch["id"])["status"] == "running"
    return {"batch": batch, "fit": submit(service, "queued", "/v1/fits", FITS["default"])}


def main(folder, release, checkout=None):
    code = Path(checkout).resolve() if checkout else folder / "code"
    assert checkout or extract_code(release, code), "The history does not hold the release."
    service = Service(folder / "data", api_keys=",".join(KEYS), workers=1, max_run_seconds=5)
    service.environment["PYTHONPATH"] = str(code)
    with service:
        service.client = service.new_client(KEYS[1])
        answers = {"other_key": service.run("/v1/fits", {"data": ONE})}
        service.client = service.new_client(KEYS[0])
        answers["ended"] = ended_jobs(service, release)
        answers["unfinished"] = unfinished_jobs(service, release)
        answers["listed"] = [job["id"] for job in service.client.get("/v1/jobs").json()["items"]]
        service.kill()
    (folder / "answers.json").write_text(json.dumps(answers))
    with tarfile.open(archive_of(release), "w:xz") as archive:
        for name in ("answers.json", "data/redis/appendonlydir"):
            archive.add(folder / name, name)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary), *sys.argv[1:])
