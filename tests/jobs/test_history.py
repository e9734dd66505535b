"""Lists of fits, and jobs that follow their key into an account."""

import json
from dataclasses import replace

import pytest

from tests.support.stores import empty_store, next_message, submit_fit
from wearout.errors import InputError
from wearout.jobs import history, tasks
from wearout.jobs.owners import adopt_jobs, hashed, owners_by_key
from wearout.jobs.records import pack, pack_problem
from wearout.jobs.store import new_job_id
from wearout.jobs.submission import Submission
from wearout.jobs.tasks import Task

NAMES = ["PN 1", 'PN "é"', None]
RESULT = pack(b'{"a":1}')


@pytest.fixture
def fits(store):
    """Ids and references, newest first. Every seventh item fails."""
    made = []
    for size in (0, 450, 0, 0, 5, 0):
        names = [NAMES[index % 3] for index in range(size)] or [NAMES[len(made) % 3]]
        references = [json.dumps(name, ensure_ascii=False).encode() for name in names]
        submission = Submission("batch", "PN 1", [pack(b"{}")] * size, references)
        submission = submission if size else Submission.of_request("fit", names[0], b"{}")
        job_id = store.submit(new_job_id(), submission).id
        items = [(f"{job_id}:{index}", name) for index, name in enumerate(names) if index % 7]
        made += items if size else [(job_id, names[0])]
    while name := next_message(store):
        task = Task.claim(store.settings, name, "node:1")
        failure = pack_problem(InputError("No.").problem())
        outputs = [RESULT if index % 7 else failure for index in task.units or ()]
        task.finish(b"", tasks.units_done(outputs, 100) if outputs else tasks.succeeded(RESULT))
    submit_fit(store)
    return made[::-1]


@pytest.mark.parametrize("most_searched", [2, 100])
def test_pages_hold_each_fit_of_a_reference_once(store, fits, monkeypatch, most_searched):
    monkeypatch.setattr(history, "MOST_JOBS_SEARCHED", most_searched)
    for reference in [*NAMES, "PN"]:
        listed, start = history.fit_page(store, reference, 37, None)
        while start:
            more, start = history.fit_page(store, reference, 37, start)
            listed += more
        found = [(fit["fit_id"], fit["reference"]) for fit in map(json.loads, listed)]
        assert found == [fit for fit in fits if reference in (None, fit[1])]
    assert history.fit_page(replace(store, owner="other"), None, 10, None) == ([], None)


def test_an_account_adopts_the_jobs_and_idempotency_keys_of_its_keys(redis_server):
    store = empty_store(redis_server, api_keys="loner", accounts="team:old, team:new")
    old, new, loner = (replace(store, owner=hashed(key)) for key in (b"old", b"new", b"loner"))
    ids = [submit_fit(jobs, f"night {n}") for n in range(210) for jobs in (old, new)]
    kept = submit_fit(loner)
    for _ in range(2):
        adopt_jobs(store.settings)
    team = replace(store, owner=owners_by_key(store.settings)[old.owner])
    listed, before = team.page(100, None)
    while before:
        more, before = team.page(100, before)
        listed += more
    assert sorted(job.id for job in listed) == sorted(ids)
    assert [job.id for job in loner.page(10, None)[0]] == [kept]
    # Both keys had used it. The other job goes without taking it along.
    team.remove(ids[1])
    assert submit_fit(team, "night 0") == ids[0]
    for job_id in (ids[0], *ids[2:]):
        team.remove(job_id)
    assert redis_server.client.hgetall("wearout:unfinished") == {loner.owner.encode(): b"1"}


def test_a_key_that_format_1_stored_with_its_quotes_is_still_found(store, monkeypatch):
    with monkeypatch.context() as released:
        released.setattr("wearout.jobs.submission.bare_key", str)
        job_id = submit_fit(store, '"night"')
    assert submit_fit(store, '"night"') == job_id
