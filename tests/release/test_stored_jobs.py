"""A data folder that a release wrote opens whole: what it answered then is answered now."""

import csv
import io
import json
import tarfile
from xml.etree import ElementTree

import pytest

from tests.release.released import FIRST, KEYS, RELEASES, archive_of
from tests.support.jobs import WAIT
from tests.support.services import Service


def answers_of(release):
    with tarfile.open(archive_of(release)) as files:
        return json.load(files.extractfile("answers.json"))


ANSWERS = {release: answers_of(release) for release in RELEASES}


@pytest.fixture(scope="module", params=RELEASES)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def ended(release):
    return ANSWERS[release]["ended"]


@pytest.fixture(scope="module")
def reopened(tmp_path_factory, release):
    folder = tmp_path_factory.mktemp("released")
    with tarfile.open(archive_of(release)) as files:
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


def test_each_key_lists_its_own_jobs(reopened, release):
    then = ANSWERS[release]
    for key, ids in zip(KEYS, (then["listed"], [then["other_key"]["id"]]), strict=True):
        listed = reopened.new_client(key).get("/v1/jobs").json()["items"]
        assert [job["id"] for job in listed] == ids


def test_results_items_and_logs_are_unchanged(reopened, ended):
    for name, job in ended.items():
        for part, then in job["read"].items():
            assert list(differences(then, get(reopened, job, part).json())) == [], (name, part)


def test_an_old_batch_answers_the_later_routes(reopened, release, ended):
    for name in ("batch", "pooled plan")[: 1 if release == FIRST else 2]:
        assert get(reopened, ended[name], "/items.xlsx").content.startswith(b"PK")
        assert get(reopened, ended[name], "/alerts").json()["items"] == []
        units = get(reopened, ended[name], "/units?limit=1000&periods=1000").json()["items"]
        plan = ended[name]["read"][""]["result"].get("plan")
        assert len(units) == (plan["units"] if plan else 0)


def test_a_batchs_csv_keeps_its_columns(reopened, ended):
    for job in (job for job in ended.values() if job["csv"]):
        texts = job["csv"], get(reopened, job, "/items.csv").text
        assert list(differences(*([*csv.DictReader(io.StringIO(text))] for text in texts))) == []


def changes_in_a_plan(path, then, now, from_draws):
    """Plans are worked out anew: wording may change, and so may the last digits.

    Where a sample of models carries the fit's doubt, another sample or rule may move the advice a
    little, and so the figures that decide are held to the sample's own error.
    """
    if from_draws and path == "/v1/replacement-policies":
        # With no age advised, the cost rate rests on a tail that the data have not shown.
        figures = ("optimal_age", "saving", *["cost_rate"] * bool(then["optimal_age"]))
        return differences({name: then[name] for name in figures}, now, tolerance=0.05)
    if from_draws and path == "/v1/forecasts":
        pairs = zip([*then["periods"], then["total"]], [*now["periods"], now["total"]], strict=True)
        counts = [(a[end], b[end]) for a, b in pairs for end in ("lower", "upper")]
        counts.append((then["spares"], now["spares"]))
        moved = [pair for pair in counts if abs(pair[0] - pair[1]) > 1]
        total = (each["total"]["expected_failures"] for each in (then, now))
        return [*moved, *differences(*total, tolerance=0.02)]
    if "spares" in then and any(each["code"] == "no_failures" for each in then["warnings"]):
        # The releases put a second margin on a model that is already the worst case.
        then = then | {"spares": then["spares"] - 1}
    lost = {each["code"] for each in then["warnings"]} - {each["code"] for each in now["warnings"]}
    return [*lost, *differences(then | {"warnings": now["warnings"]}, now, tolerance=1e-5)]


def test_a_stored_fit_gives_the_same_plans(reopened, ended):
    changes = {}
    for name, job in ended.items():
        from_draws = '"packed"' in json.dumps(job["read"])
        for plan in job["plans"]:
            now = reopened.client.post(plan["path"], json=plan["request"]).raise_for_status().json()
            if found := [*changes_in_a_plan(plan["path"], plan["answer"], now, from_draws)]:
                changes[name, plan["path"]] = found
        for plan in job["plans"][-1:]:
            described = reopened.client.get(f"/v1/fits/{plan['request']['fit_id']}/description")
            assert described.raise_for_status().json()["sentences"]
    assert changes == {}


def test_every_plot_is_still_offered(reopened, ended):
    for name, job in ended.items():
        offered = get(reopened, job, "/plots").json()["items"]
        assert set(job["plots"]) <= {plot["name"] for plot in offered}, name


def test_every_result_is_put_in_words(reopened, ended):
    for name, job in ended.items():
        if job["drawn"]:
            assert get(reopened, job, "/document").json()["sections"], name


@pytest.mark.parametrize("every", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_reports_and_plots_are_drawn(reopened, ended, every):
    for name in ended if every else ("default", "batch", "swarms"):
        job = ended[name]
        if job["drawn"] and name == "swarms":
            assert ElementTree.fromstring(get(reopened, job, "/plots/convergence.svg").content)[
                0
            ].tag
        elif job["drawn"]:
            # A report holds the job's plots.
            report = get(reopened, job, "/report").text
            assert job["id"] in report
            assert ("<figure" in report) == bool(job["plots"]), name


def test_a_repeated_submission_still_finds_its_job(reopened, ended):
    for name, job in ended.items():
        if "request" in job:
            key = {"Idempotency-Key": name}
            repeated = reopened.client.post(job["path"], json=job["request"], headers=key)
            assert repeated.json().get("id") == job["id"], (name, repeated.text)


def test_old_results_name_the_release_that_made_them(reopened, ended):
    version = ended["default"]["read"][""]["result"].get("version", "0.1.0")
    for name in ("default", "comparison", "batch", "simulation", "calibration"):
        job = get(reopened, ended[name]).json()
        assert (job["result"]["version"], job["result"]["kind"]) == (version, job["kind"])
    best = get(reopened, ended["comparison"]).json()["result"]["ranking"][0]
    item = get(reopened, ended["batch"], "/items/0").json()["result"]
    assert best["version"] == item["version"] == version


def test_old_requests_and_fits_can_be_looked_up(reopened, ended):
    for name in ("default", "comparison", "batch", "calibration"):
        assert get(reopened, ended[name], "/request").json() == ended[name]["request"]
    for reference, name, position in (("PN 4471 <é>", "default", ""), ("C", "batch", ":2")):
        fits = reopened.client.get("/v1/fits", params={"reference": reference}).json()["items"]
        assert fits[-1]["fit_id"] == ended[name]["id"] + position


def test_unfinished_jobs_end(reopened, release, ended):
    unfinished = ANSWERS[release]["unfinished"]
    batch, fit = (reopened.finished(job["id"]) for job in unfinished.values())
    total = len(unfinished["batch"]["request"]["fits"])
    assert batch["counts"] == {"total": total, "succeeded": total, "failed": 0}
    # One request, fitted first by the release and then by this code.
    results = [item["result"] for item in reopened.items(batch["id"])]
    if release == FIRST:
        assert results[-1]["log_likelihood"] == pytest.approx(results[0]["log_likelihood"])
    else:
        before, now = (results[index]["b_lives"]["10"]["estimate"] for index in (0, -12))
        assert now == pytest.approx(before, rel=0.1)
        totals, plans = batch["result"]["plan"], [result["plan"] for result in results]
        assert (totals["parts"], totals["spares"]) == (total, sum(p["spares"] for p in plans))
    same = ended["default"]["read"][""]["result"]
    assert fit["result"]["log_likelihood"] == pytest.approx(same["log_likelihood"])
    assert reopened.metric("wearout_unfinished_fits") == 0


def test_a_stored_pool_is_still_a_prior(reopened, release, ended):
    if release == FIRST:
        pytest.skip("that release had no pools")
    job = ended["pool's prior"]
    again = reopened.client.post(job["path"], json=job["request"], headers=WAIT).json()
    reopened.client.delete(f"/v1/jobs/{again['id']}")
    then, now = (each["result"]["b_lives"]["10"]["estimate"] for each in (job["read"][""], again))
    assert now == pytest.approx(then, rel=0.1)
