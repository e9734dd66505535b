"""Repaired systems through a real service."""

import pytest

import wearout
from tests.support.fleets import answer
from tests.support.reference import reference_path
from wearout.recurrence.batches import fit_recurrence_batch
from wearout.schemas.examples import RECURRENCES

(EXAMPLE,) = RECURRENCES.values()


def test_the_service_gives_what_the_library_does(client):
    served, own = client.fit_recurrence(EXAMPLE), wearout.fit_recurrence(EXAMPLE)
    unlike = {"elapsed_seconds", "source"}
    assert served.model_dump(exclude=unlike) == own.model_dump(exclude=unlike)
    assert served.trend.direction == "worsening"


def test_a_job_has_plots_and_a_report(service, api):
    job = service.run("/v1/recurrences", EXAMPLE)
    plots = api.get(f"/v1/jobs/{job['id']}/plots").json()["items"]
    assert len(plots) == 5
    assert "Mean cumulative failures" in api.get(plots[0]["svg"]).text
    assert job["result"]["repair"]["summary"] in api.get(f"/v1/jobs/{job['id']}/report").text


def test_a_bad_history_is_refused_at_once(api):
    refused = api.post("/v1/recurrences", json={"systems": [{"failures": [5, 9], "end": 7}]})
    assert refused.status_code == 422
    assert refused.json()["errors"][0]["pointer"] == "/systems/0/end"


def test_groups_spread_over_the_workers_get_the_librarys_answers(client):
    groups = [{"systems": EXAMPLE["systems"][:size]} for size in (1, 0, 2, 3)]
    request = {"defaults": {"horizon": 500}, "groups": groups}
    served = client.fit_recurrence_batch(request)
    assert (served.succeeded, served.failed) == (3, 1)
    assert answer(served) == answer(fit_recurrence_batch(request))


def log_of(systems):
    events = {"failures": "failure", "overhauls": "overhaul"}
    rows = [
        f"{system['name']},{age},{event}"
        for system in systems
        for age, event in sorted(
            [(age, events[field]) for field in events for age in system.get(field, [])]
            + [(system["end"], "end")]
        )
    ]
    return "\n".join(["system,time,event", *rows]).encode()


def uploaded(client, file, kind="recurrence", **options):
    return client.wait(client.upload(kind, file, options)).result


def test_a_log_gives_what_its_histories_do(client):
    log, own = log_of(EXAMPLE["systems"]), wearout.fit_recurrence(EXAMPLE)
    result = uploaded(client, log, horizon=500, overhaul_policy=EXAMPLE["overhaul_policy"])
    assert (result.models, result.forecast) == (own.models, own.forecast)
    assert [warning.code for warning in result.warnings] == ["planned_as_overhauls"]
    assert uploaded(client, log, planned_events="ignored").data_summary.overhauls == 0
    as_lives = uploaded(client, log, "fit", columns={"asset": "system", "reading": "time"})
    assert "trend_in_gaps" in [warning.code for warning in as_lives.warnings]


def test_a_log_is_analysed_by_group_and_a_bad_row_costs_only_its_own(client, api):
    header, *rows = log_of(EXAMPLE["systems"]).decode().splitlines()
    others = ["F1,soon,failure,fan", "F1,90,end,fan", "X1,5,failure,a", "X1,9,end,b"]
    log = "\n".join([f"{header},type", *others, *(f"{row},compressor" for row in rows)])
    job = client.wait(client.upload("recurrence_batch", log.encode(), {"group_by": "type"}))
    fan, split, _, good = job.result.items
    assert 'Row 2, column 2 ("time")' in fan.error.detail
    assert "several groups" in split.error.detail
    assert good.result.models == wearout.fit_recurrence({"systems": EXAMPLE["systems"]}).models
    assert [warning.code for warning in good.result.warnings] == ["planned_as_overhauls"]
    assert answer(client.fit_recurrence_batch(client.request(job)).items[0]) == answer(fan)

    report = client.report(job)
    assert good.result.repair.summary in report and "several groups" in report
    assert b"Failures of each system: compressor" in client.plot(job, "events", item=3)
    assert api.get(f"/v1/jobs/{job.id}/plots/events.svg?item=0").status_code == 404


def test_a_log_with_no_failure_is_refused_as_a_file(api):
    log = log_of([{"name": "A", "overhauls": [5], "end": 9}, {"name": "B", "end": 7}])
    refused = api.post("/v1/recurrences/upload", files={"file": ("log.csv", log)})
    assert refused.status_code == 422
    assert refused.json()["errors"][0]["pointer"] == "/file"
    assert "No system has failed" in refused.json()["detail"]


def test_the_mining_engines_upload(client):
    best = uploaded(client, reference_path("repairs/mining_engines.csv")).models[0]
    assert best.name == "kijima_1"
    assert best.log_likelihood == pytest.approx(-2118.5882, abs=1e-4)
