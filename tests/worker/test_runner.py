"""Replay and fan-out on a real store, with small computations in place of a fit."""

import time
from contextlib import suppress

import pytest
from pydantic import BaseModel
from pydantic_core import from_json

import wearout
from tests.support.stores import empty_store, next_message, submit_batch, submit_fit
from wearout.errors import InputError
from wearout.running import Runner, unit_rng
from worker.lease import LeaseKeeper
from worker.tasks import run_task

KEEPER = LeaseKeeper(lambda: False)


class Outcome(BaseModel):
    values: list
    elapsed_seconds: float = 0


@pytest.fixture
def run(monkeypatch):
    """Runs every task of one job, whose computation is `compute`. Returns it, and their number."""
    fitted = wearout.fit({"data": {"failures": [3, 5, 8]}, "model": {"components": 1}})

    def run_job(store, compute, items=0, keeper=KEEPER, most_tasks=1000):
        def fit(_, runner, *__):
            outcome = Outcome(values=compute(runner))
            return fitted if items else outcome  # A batch reads its items' lives.

        monkeypatch.setitem(vars(wearout.fitting if items else wearout), "fit", fit)
        job_id, count = submit_batch(store, items) if items else submit_fit(store), 0
        while count < most_tasks and (name := next_message(store)):
            run_task(store.settings, name, "node:1", keeper)
            count += 1
        return store.job(job_id), count

    return run_job


def spin(runner, until=lambda: False):
    while not until():
        runner.checkpoint()
        time.sleep(0.005)


def test_stages_give_the_plain_runners_answer_and_no_unit_runs_twice(store, run):
    calls = []

    def compute(runner):
        def unit(stage, offset):
            def draw(index):
                calls.append((stage, index))
                if stage == "first":
                    runner.log(index, [0, 1], [2.0, float("inf")])
                return offset + unit_rng(1, stage, index).random()

            return draw

        start = runner.once("start", lambda: unit("start", 0)(0))
        cheap = runner.map("cheap", 3, unit("cheap", start), 1e-6)
        cheap.append(cheap.pop(0))
        first = runner.map("first", 25, unit("first", cheap[0]), 0.05)
        nothing = runner.map("nothing", 0, unit("nothing", 0), 1)
        return [cheap, first, nothing, runner.map("second", 9, unit("second", sum(first)), 1)]

    job, task_count = run(store, compute)
    assert len(calls) == len(set(calls)) == 1 + 3 + 25 + 9
    assert task_count > 5
    assert from_json(job.result_json())["values"] == compute(Runner())
    logs = store.convergence(job.id).evolutions
    assert [(log.index, log.best) for log in logs] == [(index, [2.0, None]) for index in range(25)]


def test_a_stage_that_is_slower_than_it_said_fans_out_the_rest(store, run):
    def unit(index):
        time.sleep(0.7 if index == 0 else 0)
        return index

    job, task_count = run(store, lambda runner: runner.map("stage", 6, unit, 1e-6))
    assert from_json(job.result_json())["values"] == list(range(6))
    assert task_count > 1


@pytest.mark.parametrize(
    ("error", "code"),
    [
        (InputError("No."), "invalid-request"),
        (MemoryError(), "out-of-memory"),
        (KeyError("secret"), "internal-error"),
    ],
)
def test_an_error_in_a_unit_fails_the_job(store, run, error, code):
    def unit(index):
        raise error

    job, _ = run(store, lambda runner: runner.map("stage", 4, unit, 1))
    assert (job.status, job.job().error.type) == ("failed", f"urn:wearout:problem:{code}")
    assert b"secret" not in job.error


@pytest.mark.parametrize("later", [("stage", 5), ("other", 4)])
def test_a_replay_that_takes_another_course_gives_no_answer(store, run, later):
    courses = iter([("stage", 4)])
    job, _ = run(store, lambda runner: runner.map(*next(courses, later), lambda index: index, 1))
    assert job.job().error.type.endswith("internal-error")


def test_the_time_limit_cannot_be_swallowed(redis_server, run):
    def compute(runner):
        with suppress(Exception):
            spin(runner)
        return []

    job, _ = run(empty_store(redis_server, max_run_seconds=0.2), compute)
    assert job.job().error.type.endswith("time-limit")
    assert "WEAROUT_MAX_RUN_SECONDS" in job.job().error.detail


def test_the_time_limit_adds_up_over_tasks(redis_server, run):
    def compute(runner):
        return runner.map("stage", 100, lambda _: time.sleep(0.05), 1)

    job, _ = run(empty_store(redis_server, max_run_seconds=0.8), compute)
    assert job.job().error.type.endswith("time-limit")


def test_an_item_out_of_time_fails_alone(redis_server, run):
    turns = iter(range(100))

    def compute(runner):
        return spin(runner) if next(turns) == 1 else []

    store = empty_store(redis_server, max_run_seconds=0.5)
    job, _ = run(store, compute, items=8)
    assert job.counts == {"total": 8, "succeeded": 7, "failed": 1}
    assert store.item(job.id, 1).item().error.type.endswith("time-limit")


def test_a_stopping_worker_hands_its_task_back(store, run):
    job, _ = run(store, spin, keeper=LeaseKeeper(lambda: True), most_tasks=1)
    assert job.status == "running"
    assert next_message(store) == f"{job.id}/1"
