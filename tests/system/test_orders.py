import json

import pytest
from typer.testing import CliRunner

from service.cli import app
from tests.orders.test_stock import PUBLISHED
from tests.support.orders import TRUTHS, item, planned_batch
from tests.support.reference import REPOSITORY
from wearout.client import Client
from wearout.orders import requests

ASKED = {
    "plan_stock": {"budget": 60000},
    "plan_phase_in": {"capacity": 14},
    "plan_visit": {"asset": "N0", "time_to_next_visit": 2000, "saving_share": 0.3},
}


@pytest.fixture(scope="module")
def batch(service):
    with Client(service.url, trust_env=False) as client:
        request = {"period": "month", "fits": [item(name) for name in TRUTHS]}
        return client.wait(client.submit("batch", request)).id


def test_the_service_answers_as_the_library_does(client, batch):
    local = planned_batch()
    for name, asked in ASKED.items():
        assert getattr(client, name)(asked | {"batch_id": batch}) == getattr(requests, name)(
            asked, local
        )
    assert client.plan_stock({"parts": PUBLISHED, "budget": 500}).cost == 500


def test_a_report_takes_the_forms_entries(api, client, batch):
    cost = client.plan_stock({"batch_id": batch, "budget": 60000}).cost
    report = api.get(f"/v1/jobs/{batch}/report", params={"screen": "spares", "budget": 60000})
    assert f"for {cost:,.0f}." in report.text and "<figure" in report.text


def test_faults_name_their_place(service, api, batch):
    visit = ASKED["plan_visit"] | {"batch_id": batch}
    fit = service.run("/v1/fits", {"data": {"failures": [3, 5, 9]}})["id"]
    unknown = api.post("/v1/visits", json=visit | {"asset": "N99"})
    assert (unknown.status_code, unknown.json()["errors"][0]["pointer"]) == (422, "/asset")
    assert api.post("/v1/visits", json=visit | {"batch_id": "none"}).status_code == 404
    assert "batch" in api.post("/v1/visits", json=visit | {"batch_id": fit}).json()["detail"]


def test_the_command_gives_one_order_at_a_time():
    airline = REPOSITORY / "service/web/examples/airline"
    command = ["plan", str(airline / "changes.csv"), "--as-of", "2026-01-01", "--alone"]
    for name in ("installed", "utilisation", "parts"):
        command += [f"--{name}", str(airline / f"{name}.csv")]
    done = CliRunner().invoke(app, [*command, "--visit", "N402RA", "--next-visit", "600", "--json"])
    assert json.loads(done.stdout)["changes"] > 0
    for flags, remedy in (("--budget 9 --capacity 9", "one order"), ("--visit N1", "--next-visit")):
        refused = CliRunner().invoke(app, command + flags.split())
        assert refused.exit_code == 1 and remedy in refused.stderr
