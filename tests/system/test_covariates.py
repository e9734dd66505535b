"""Covariates through a real service."""

import numpy as np
from pytest import approx

import wearout
from tests.support import regressions as made

LIVES, COLUMNS = made.lives(np.random.default_rng(0), 60)
REQUEST = made.request(made.records(LIVES, COLUMNS, 1000))
B = {"supplier": "B", "load": 2.5}


def test_the_service_fits_plans_and_draws_as_the_library_does(service, api, client):
    job, own = service.run("/v1/fits", REQUEST), wearout.fit(REQUEST)
    assert job["result"]["effects"] == own.model_dump(mode="json")["effects"]
    served = client.predict({"fit_id": job["id"], "covariates": B})
    assert served == own.predict(covariates=B)
    unknown = api.post(
        "/v1/predictions", json={"fit_id": job["id"], "covariates": B | {"supplier": "C"}}
    )
    assert (unknown.status_code, unknown.json()["errors"][0]["pointer"]) == (
        422,
        "/covariates/supplier",
    )
    assert "2. supplier B" in api.get(f"/v1/jobs/{job['id']}/plots/probability.svg").text
    said = api.get(f"/v1/fits/{job['id']}/description").json()["sentences"]
    assert said[0] == own.effects[0].description
    costs = {"preventive_cost": 1, "failure_cost": 9}
    age = wearout.plan_replacement(costs | {"covariates": B}, own).optimal_age
    asked = {"covariates": B, "replacement_policy": costs}
    front = api.post(f"/v1/jobs/{job['id']}/report", json=asked).text.partition("<figure")[0]
    assert f"replacing at {age:.4g} is cheapest" in front and "for supplier B, load 2.5" in front
    assert f"10% fail by</dt><dd>{served.b_lives['10'].estimate:.4g}<" in front


def test_a_missing_value_is_refused_at_once(api):
    rows = [*REQUEST["data"]["records"], {"time": 5}]
    answer = api.post("/v1/fits", json=made.request(rows))
    assert answer.status_code == 422
    assert answer.json()["errors"][0]["pointer"] == "/data/records/60/covariates/supplier"


def test_uploads_take_a_list_of_columns(client, tmp_path):
    rows = zip(LIVES, *COLUMNS.values(), strict=True)
    lines = [f"P1,{age},failed,{supplier},{load}" for age, supplier, load in rows]
    (path := tmp_path / "lives.csv").write_text(
        "\n".join(["part,hours,status,supplier,load", *lines])
    )
    options = {"covariates": ["supplier", {"name": "load", "transform": "log"}]}
    own = wearout.fit(LIVES, covariates=COLUMNS, transforms={"load": "log"})
    served = client.fit_file(path, options)
    assert served.log_likelihood == approx(own.log_likelihood)
    assert served.source.columns["covariate load"] == "load"
    assert served.source.ignored_columns == ["part"]
    batch = client.wait(client.upload("batch", path, options | {"group_by": "part"}))
    (item,) = client.items(batch)
    assert item.result.effects == served.effects
    compared = client.wait(client.upload("comparison", path, options)).result
    (weibull,) = (each for each in compared.ranking if each.effects and each.family == "weibull")
    assert weibull.log_likelihood == approx(own.log_likelihood)
