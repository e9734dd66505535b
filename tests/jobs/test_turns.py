"""Who gets the next process. The store has one worker, of two processes a lane and five spares."""

from collections import Counter
from dataclasses import replace

import pytest

from tests.support.stores import empty_store, next_message, submit_batch, submit_fit
from wearout.jobs import tasks
from wearout.jobs.census import take_census
from wearout.jobs.connection import job_key
from wearout.jobs.errors import QueueFullError
from wearout.jobs.records import pack
from wearout.jobs.tasks import Task, reap

ITEM_DONE = tasks.units_done([pack(b"{}")], 1)


@pytest.fixture
def callers(store):
    reap(store.settings, "node", True)
    return [replace(store, owner=name) for name in "abcd"]


def claim_all(store):
    names = iter(lambda: next_message(store), None)
    return [task for name in names if (task := Task.claim(store.settings, name, "node:1"))]


def take_all_that_is_given(caller):
    for _ in range(10):
        submit_batch(caller, 100)
        submit_fit(caller)
    return claim_all(caller)


def test_callers_who_never_let_go_leave_a_process_for_another(callers):
    first, second, modest, _ = callers
    assert len(take_all_that_is_given(first)) == 2 + 2 + 1
    assert len(take_all_that_is_given(second)) == 2
    fit_id, batch_id = submit_fit(modest), submit_batch(modest, 20)
    while running := claim_all(modest):
        assert {task.job_id for task in running} <= {fit_id, batch_id}
        for task in running:
            task.finish(b"", ITEM_DONE if task.units else tasks.succeeded(pack(b"{}")))
    assert [modest.job(job_id).status for job_id in (fit_id, batch_id)] == ["succeeded"] * 2


@pytest.mark.parametrize("others", [1, 3])
def test_many_batches_earn_no_more_turns_than_one(callers, others):
    greedy = callers[0]
    owners = {submit_batch(greedy, 100): greedy.owner for _ in range(40)}
    owners |= {submit_batch(other, 100): other.owner for other in callers[1 : 1 + others]}
    running, turns = [], Counter()
    for _ in range(40 * (others + 1)):
        running += claim_all(greedy)
        turns[owners[running[0].job_id]] += 1
        running.pop(0).finish(b"", ITEM_DONE)
    assert len(turns) == others + 1
    assert all(37 <= count <= 43 for count in turns.values()), turns


def test_a_callers_long_job_does_not_hold_up_their_next(callers):
    store = callers[0]
    submit_fit(store)
    claim_all(store)[0].finish(b"", tasks.fanned_out("evolutions", 50, 1, {}, []))
    assert len(claim_all(store)) == 2
    fit_id = submit_fit(store)
    assert [task.job_id for task in claim_all(store)] == [fit_id]


def test_a_job_that_vanishes_gives_its_processes_back(callers, redis_server):
    store = callers[0]
    gone, kept = submit_batch(store, 10), submit_batch(store, 10)
    claim_all(store)
    redis_server.client.delete(job_key(gone), job_key(gone, "tasks"))
    for _ in range(2):
        reap(store.settings, "node", True)
    assert [task.job_id for task in claim_all(store)] == [kept] * 2


def test_one_caller_cannot_take_all_the_room(redis_server):
    greedy = empty_store(redis_server, max_unfinished_fits=10, api_keys="one,two")
    batch_id = submit_batch(greedy, 4)
    submit_fit(greedy)
    with pytest.raises(QueueFullError, match="WEAROUT_MAX_CALLER_FITS"):
        submit_fit(greedy)
    submit_batch(replace(greedy, owner="other"), 5)
    greedy.cancel(batch_id)
    submit_batch(greedy, 4)
    assert take_census(greedy.settings).totals["unfinished"] == 10
