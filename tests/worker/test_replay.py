"""Real computations with every stage fanned out, against the library's answer and logs."""

from pkgutil import resolve_name

import pytest
from pydantic_core import from_json, to_json

from tests.support.fleets import answer, fleet
from tests.support.stores import next_message
from wearout.jobs.store import new_job_id
from wearout.jobs.submission import Submission
from wearout.jobs.tasks import Task
from wearout.running import Runner
from wearout.schemas.kinds import KINDS
from worker import runner
from worker.lease import LeaseKeeper
from worker.tasks import run_task

KEEPER = LeaseKeeper(lambda: False)
MIXED = {"data": fleet(2, records=60)[1]["data"], "seed": 5}
TESTS = {"goodness_of_fit_samples": 6, "component_test_samples": 6}
BOOTSTRAP = {"bounds": "bootstrap", "bootstrap_samples": 20}
BRIEF = {"evolutions": 4, "population": 20, "max_iterations": 40}
COSTS = {"preventive_cost": 1, "failure_cost": 5}

# Each has its kind, its request, and the number of its stages.
CASES = {
    "swarms, a bootstrap and both tests": (
        "fit",
        {
            "model": {"components": 2},
            "method": {"preset": "lu_pso", "polish": True, **BRIEF},
            "inference": BOOTSTRAP | TESTS,
            "replacement_policy": COSTS,
        },
        4,
    ),
    "em, then likelihood-ratio bounds": (
        "fit",
        {
            "model": {"components": 2},
            "method": {"optimizer": "em", "evolutions": 3},
            "inference": {"bounds": "likelihood_ratio", "percentiles": [10], "memberships": True},
        },
        1,
    ),
    "the default search, a bootstrap and both tests": ("fit", {"inference": BOOTSTRAP | TESTS}, 3),
    "a genetic search of a chosen size": (
        "fit",
        {"method": {"optimizer": "ga", **BRIEF}, "inference": TESTS},
        3,
    ),
    "the default comparison": ("comparison", {"inference": {"bounds": "none"}}, 1),
    "candidates with stages of their own": (
        "comparison",
        {
            "candidates": [
                {"model": {"components": 2}, "method": {"optimizer": "pso", **BRIEF}},
                {"model": {"family": "lognormal"}},
                {"model": {"components": 7}},
            ],
            "inference": BOOTSTRAP,
        },
        1,
    ),
}


@pytest.fixture
def fan_outs(monkeypatch):
    """Makes every stage fan out in small chunks, and collects the stages that did."""
    stages, claim = set(), Task.claim

    def noting(*arguments):
        task = claim(*arguments)
        stages.add(task.stage)
        return task

    monkeypatch.setattr(Task, "claim", noting)
    monkeypatch.setattr(runner, "INLINE_SECONDS", 0)
    monkeypatch.setattr(runner, "MOST_UNITS_IN_CHUNK", 7)
    monkeypatch.setattr(runner.TaskRunner, "_replay_seconds", lambda *_: 0)
    return stages


@pytest.mark.parametrize("case", CASES)
def test_a_job_in_pieces_gives_the_librarys_answer_and_logs(store, fan_outs, case):
    kind, options, stage_count = CASES[case]
    request, plain = MIXED | options, Runner()
    expected = resolve_name(KINDS[kind].compute)(request, plain)

    job_id = store.submit(new_job_id(), Submission.of_request(kind, None, to_json(request))).id
    while names := list(iter(lambda: next_message(store), None)):
        for name in reversed(names):
            run_task(store.settings, name, "node:1", KEEPER)

    job = store.job(job_id)
    assert job.status == "succeeded", job.error
    assert len(fan_outs - {None}) == stage_count
    assert answer(from_json(job.result_json())) == answer(expected)
    logs = store.convergence(job_id).evolutions
    assert {log.index: (log.iterations, log.best) for log in logs} == plain.logs
