"""An operator's four files through the service, the client and the command."""

import io
import json

import openpyxl
import pytest
from typer.testing import CliRunner

from benchmarks.airline import OPTIONS, airline
from service.cli import app
from wearout.client import Client

ASKED = OPTIONS | {"back_test": False}


@pytest.fixture(scope="module")
def files():
    return airline(3, tails=4, each_kind=2).files()


@pytest.fixture(scope="module")
def job(service, files):
    tables = {name: content for name, content in files.items() if name != "file"}
    with Client(service.url, trust_env=False) as client:
        return client.wait(client.upload("batch", files["file"], ASKED, **tables))


def test_the_totals_the_order_and_the_workbook(client, job, files):
    items = [i for i in client.items(job, sort="saving_over_current") if i.result.plan]
    savings = [item.result.plan.saving_over_current for item in items]
    assert savings == sorted(savings, reverse=True)
    assert job.result.plan.saving_over_current == pytest.approx(sum(savings))
    assert job.result.plan.units == files["installed"].count(b"\n") - 1
    assert set(job.result.source.tables) == {"installed", "utilisation", "parts"}
    book = openpyxl.load_workbook(io.BytesIO(client.items_xlsx(job)))
    assert book["Plan"]["A2"].value == items[0].reference
    assert book["Units"].max_row == job.result.plan.units + 1


def test_the_units_are_paged_and_filtered(client, api, job):
    units = list(client.units(job, page_size=30))
    assert len({unit.serial for unit in units}) == len(units) == job.result.plan.units
    due = [unit.due_in_periods for unit in units if unit.due_in_periods is not None]
    assert due == sorted(due) == [unit.due_in_periods for unit in units[: len(due)]]
    own = [unit for unit in units if (unit.asset, unit.reference) == ("N402RA", "AV-101")]
    later = list(client.units(job, "n402ra", "av-101", periods=6))
    assert {unit.serial for unit in later} == {unit.serial for unit in own}
    assert later[-1].failure_probability > own[0].failure_probability
    assert api.get(f"/v1/jobs/{job.id}/units", params={"periods": 0}).status_code == 422
    screen = api.get(f"/v1/jobs/{job.id}/document", params={"screen": "units", "asset": "N402RA"})
    assert own[0].serial in screen.text


def test_a_fault_points_at_its_own_file(api, files):
    refused = api.post("/v1/batches/upload", files=files | {"utilisation": b""})
    assert (refused.status_code, refused.json()["errors"][0]["pointer"]) == (422, "/utilisation")
    assert api.post("/v1/fits/upload", files=files).status_code == 422


def test_the_command_plans_alike_here_and_on_a_service(service, job, files, tmp_path):
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    flags = [f"--{name}={tmp_path / name}" for name in files if name != "file"]
    command = ["plan", str(tmp_path / "file"), *flags, "--options", json.dumps(ASKED), "--json"]
    for place in ([], ["--url", service.url]):
        printed = CliRunner().invoke(app, command + place, env={"NO_PROXY": "*"}).stdout
        assert json.loads(printed)["plan"] == job.result.plan.model_dump(mode="json")
