"""What was submitted, which release answered it, and a part's history."""

import uuid
import weakref

import pytest

import wearout
from tests.support.jobs import SMALL_FIT, problem_of
from wearout.schemas.kinds import KINDS
from wearout.schemas.simulation import SimulationRequest
from wearout.systems.checks import with_fits


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_every_kind_keeps_its_request_and_stamps_its_result(client, kind):
    request = next(iter(kind.examples.values()))
    job = client.wait(client.submit(kind.name, request))
    assert client.request(job) == request
    assert (job.result.kind, job.result.version) == (kind.name, wearout.__version__)
    assert job.id in [listed.id for listed in client.jobs()]


def test_a_long_batch_comes_back_whole_with_its_bad_items(client):
    request = {
        "reference": "é",
        "fits": [{"reference": str(n), "dta": n} for n in range(250)] + [7],
    }
    assert client.request(client.wait(client.submit("batch", request))) == request


def test_an_upload_comes_back_as_it_was_read(client):
    file = b"part,hours\nA,410\nA,650\nA,905\nB,oops\nB,30\n"
    good, bad = client.request(client.upload("batch", file, {"group_by": "part"}))["fits"]
    assert client.fit(good).data_summary.failures == 3
    assert bad == {"reference": "B"}


def test_a_simulation_still_names_its_fits(client):
    fit = client.wait(client.submit("fit", SMALL_FIT))
    request = {"components": [{"name": "pump", "fit_id": fit.id}]}
    assert client.request(client.submit("simulation", request)) == request


def test_a_parts_history_has_its_fits_and_batch_items(client, api):
    part = {**SMALL_FIT, "reference": f"PN {uuid.uuid4()}"}
    alone = client.wait(client.submit("fit", part))
    batch = client.wait(client.submit("batch", {"fits": [SMALL_FIT, part, part | {"data": {}}]}))
    newer, older = client.fits(part["reference"], page_size=1)
    assert (newer.fit_id, newer.created_at) == (f"{batch.id}:1", batch.created_at)
    assert (older.fit_id, older.result.b_lives) == (alone.id, alone.result.b_lives)
    assert newer.result.version == wearout.__version__
    problem_of(api.get("/v1/fits", params={"cursor": "x"}), 422, "invalid-request")
    assert api.get(f"/v1/fits/{newer.fit_id}/request").json() == part
    found = api.get("/v1/jobs", params={"search": part["reference"][1:20].upper()}).json()
    assert [job["id"] for job in found["items"]] == [alone.id]


def test_the_web_process_reads_none_of_a_simulations_fits(service):
    data = {"failures": list(range(1, 5001))}
    fit = {"data": data, "model": {"components": 1}, "inference": {"memberships": True}}
    batch = service.run("/v1/batches", {"defaults": fit, "fits": [{}] * 20})
    parts = [{"name": str(n), "fit_id": f"{batch['id']}:{n}"} for n in range(20)]
    own, helpers = service.cpu_seconds_of(
        lambda: service.submit("/v1/simulations", {"components": parts})
    )
    assert own < helpers


def test_a_simulation_holds_only_one_of_its_fits_at_a_time(client):
    fit, alive = client.fit(SMALL_FIT), []

    def lookup(_):
        assert [held for held in alive if held()] == []
        copy = fit.model_copy()
        alive.append(weakref.ref(copy))
        return copy

    parts = [{"name": str(n), "fit_id": str(n)} for n in range(5)]
    request = with_fits(SimulationRequest(components=parts), lookup)
    assert [part.family for part in request.components] == [fit.family] * len(alive)
