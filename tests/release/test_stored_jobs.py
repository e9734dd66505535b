"""A data folder that the release wrote opens whole: what it answered then is answered now."""

import csv
import io
import json
import tarfile
from xml.etree import ElementTree

import pytest

from tests.release.released import ARCHIVE, KEYS
from tests.support.services import Service

with tarfile.open(ARCHIVE) as files:
    RELEASED = json.load(files.extractfile("answers.json"))
ENDED = RELEASED["ended"]


@pytest.fixture(scope="module")
def reopened(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    with tarfile.open(ARCHIVE) as files:
        files.extractall(folder, filter="data")
    settings = {"api_keys": ",".join(KEYS), "retention_days": 0, "lease_seconds": 4, "workers": 1}
    # The first key joins an account, so its jobs must come along.
    with Service(folder / "data", accounts=f"planning:{KEYS[0]}", **settings) as service:
        service.client = service.new_client(KEYS[0])
        yield service


def differences(then, now, tolerance=0, where=""):
    """Where `now` lacks or changes something of `then`. It may have more fields."""
    if isinstance(then, dict) and isinstance(now, dict):
        for name, value in then.items():
            yield from differences(value, now.get(name, "absent"), tolerance, f"{where}/{name}")
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for index, pair in enumerate(zip(then, now, strict=True)):
            yield from differences(*pair, tolerance, f"{where}/{index}")
    elif now != (pytest.approx(then, rel=tolerance, abs=0) if type(then) is float else then):
        yield f"{where} was {then!r:.200}, and is {now!r:.200}"


def get(service, job, part=""):
    return service.client.get(f"/v1/jobs/{job['id']}{part}").raise_for_status()


def test_each_key_lists_its_own_jobs(reopened):
    for key, ids in zip(KEYS, (RELEASED["listed"], [RELEASED["other_key"]["id"]]), strict=True):
        listed = reopened.new_client(key).get("/v1/jobs").json()["items"]
        assert [job["id"] for job in listed] == ids


@pytest.mark.parametrize("name", ENDED)
def test_results_items_and_logs_are_unchanged(reopened, name):
    for part, then in ENDED[name]["read"].items():
        assert list(differences(then, get(reopened, ENDED[name], part).json())) == [], part


@pytest.mark.parametrize("name", [name for name in ENDED if ENDED[name]["csv"]])
def test_a_batchs_csv_keeps_its_columns(reopened, name):
    texts = ENDED[name]["csv"], get(reopened, ENDED[name], "/items.csv").text
    assert list(differences(*(list(csv.DictReader(io.StringIO(text))) for text in texts))) == []


@pytest.mark.parametrize("name", [name for name in ENDED if ENDED[name]["plans"]])
def test_a_stored_fit_gives_the_same_plans(reopened, name):
    for plan in ENDED[name]["plans"]:
        then = dict(plan["answer"])
        now = reopened.client.post(plan["path"], json=plan["request"]).raise_for_status().json()
        # These are worked out anew: wording may change, and so may the last digits.
        codes = [{warning["code"] for warning in each.pop("warnings")} for each in (then, now)]
        assert codes[0] <= codes[1], plan["path"]
        assert list(differences(then, now, tolerance=1e-5)) == [], plan["path"]
    described = reopened.client.get(f"/v1/fits/{plan['request']['fit_id']}/description")
    assert described.raise_for_status().json()["sentences"]


@pytest.mark.parametrize("name", ENDED)
def test_every_plot_is_still_offered(reopened, name):
    offered = get(reopened, ENDED[name], "/plots").json()["items"]
    assert set(ENDED[name]["plots"]) <= {plot["name"] for plot in offered}


@pytest.mark.parametrize("name", [name for name in ENDED if ENDED[name]["drawn"]])
def test_reports_and_plots_are_drawn(reopened, name):
    job = ENDED[name]
    if name == "swarms":
        assert ElementTree.fromstring(get(reopened, job, "/plots/convergence.svg").content)[0].tag
    else:
        # A report holds the job's plots.
        report = get(reopened, job, "/report").text
        assert job["id"] in report
        assert ("<figure" in report) == bool(job["plots"])


def test_a_repeated_submission_still_finds_its_job(reopened):
    for name, job in ENDED.items():
        if "request" in job:
            key = {"Idempotency-Key": name}
            repeated = reopened.client.post(job["path"], json=job["request"], headers=key)
            assert repeated.json().get("id") == job["id"], (name, repeated.text)


def test_old_results_name_the_release_that_made_them(reopened):
    for name in ("default", "comparison", "batch", "simulation", "calibration"):
        job = get(reopened, ENDED[name]).json()
        assert (job["result"]["version"], job["result"]["kind"]) == ("0.1.0", job["kind"])
    best = get(reopened, ENDED["comparison"]).json()["result"]["ranking"][0]
    item = get(reopened, ENDED["batch"], "/items/0").json()["result"]
    assert best["version"] == item["version"] == "0.1.0"


def test_old_requests_and_fits_can_be_looked_up(reopened):
    for name in ("default", "comparison", "batch", "calibration"):
        assert get(reopened, ENDED[name], "/request").json() == ENDED[name]["request"]
    for reference, name, position in (("PN 4471 <é>", "default", ""), ("C", "batch", ":2")):
        fits = reopened.client.get("/v1/fits", params={"reference": reference}).json()["items"]
        assert fits[-1]["fit_id"] == ENDED[name]["id"] + position


def test_unfinished_jobs_end(reopened):
    batch, fit = (reopened.finished(job["id"]) for job in RELEASED["unfinished"].values())
    assert batch["counts"] == {"total": 12, "succeeded": 12, "failed": 0}
    # All the items are one request, fitted first by the release and last by this code.
    first, *_, last = (item["result"] for item in reopened.items(batch["id"]))
    assert last["log_likelihood"] == pytest.approx(first["log_likelihood"])
    same = ENDED["default"]["read"][""]["result"]
    assert fit["result"]["log_likelihood"] == pytest.approx(same["log_likelihood"])
    assert reopened.metric("wearout_unfinished_fits") == 0
