"""A task's share of a batch, in whichever of its stages."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from typing import Any

from pydantic_core import from_json, to_json

from wearout.calendar.pools import learn_dated_pool
from wearout.fleet.back_test import replay_apart, replay_pools
from wearout.fleet.parts import answer, part_evidence
from wearout.fleet.requests import PartRequest, part_request
from wearout.jobs.batches import EVIDENCE, POOLS, TOTALS, StoredBatch, with_line
from wearout.jobs.errors import UnavailableError
from wearout.jobs.records import is_problem, pack_problem, packed_result, unpack
from wearout.schemas.batch import BatchOutcome
from wearout.schemas.calendar import BackTest
from wearout.schemas.prior import Pool
from wearout.schemas.problem import Problem
from worker.runner import Output, TaskRunner

Unit = Callable[[int], Output]
_SMALL_BYTES = 2**14


def batch_unit(runner: TaskRunner, problem_of: Callable[[Exception, int], Problem]) -> Unit:
    """What makes each unit's output. One that fails gives its problem, and costs no other."""
    task = runner.task
    stored = StoredBatch(task.settings, task.job.summary())
    stages = {EVIDENCE: _evidence, POOLS: _pools, None: _fits, TOTALS: _totals}
    unit = stages[task.stage](runner, stored)

    def alone(work: Callable[[], Any], index: int) -> Any:
        try:
            output = work()
        except UnavailableError:
            raise
        except Exception as error:
            return pack_problem(problem_of(error, index))
        return partial(alone, output, index) if callable(output) else output

    return lambda index: alone(partial(unit, index), index)


def _over_items(
    runner: TaskRunner, stored: StoredBatch, work: Callable[[PartRequest], Output]
) -> Unit:
    task, units = runner.task, runner.task.units or range(0)
    items = dict(zip(units, stored.span("inputs", units.start, units.stop), strict=True))
    # Small requests are parsed in one go, which is three times as fast as between the fits.
    parsed, room = {}, _SMALL_BYTES - len(to_json(stored.defaults))
    for index, item in items.items():
        with suppress(Exception):  # In its turn it fails again, and alone.
            if len(item) < room and len(text := unpack(item)) < room:
                parsed[index] = part_request(stored.defaults, from_json(text))

    def unit(index: int) -> Output:
        if is_problem(items[index]):
            return items[index]
        if index in parsed:
            return work(parsed[index])
        text = unpack(items[index])
        with suppress(UnavailableError):
            task.allow_parsing(len(text))
        return work(part_request(stored.defaults, from_json(text)))

    return unit


def _evidence(runner: TaskRunner, stored: StoredBatch) -> Unit:
    def work(request: PartRequest) -> bytes:
        evidence = part_evidence(request, runner.limits)
        return evidence.model_dump_json().encode() if evidence else b"null"

    return _over_items(runner, stored, work)


def _pools(runner: TaskRunner, stored: StoredBatch) -> Unit:
    names, members = stored.field("pool_names"), stored.field("pool_members")

    def unit(number: int) -> bytes:
        pool = learn_dated_pool(stored.evidence(members[number]), names[number])
        return pool.model_dump_json().encode()

    return unit


def _fits(runner: TaskRunner, stored: StoredBatch) -> Unit:
    names, period = stored.field("pool_names"), stored.period

    @cache
    def pool_named(name: str | None) -> dict[str | None, Pool]:
        return {pool.name: pool for pool in stored.pools([names.index(name)])}

    def work(request: PartRequest) -> Output:
        fit = answer(request, runner.nested(), pool_named(request.pool) if names else None, period)
        return lambda: with_line(fit, packed_result(fit, "fit"))

    return _over_items(runner, stored, work)


def _replayed(stored: StoredBatch) -> BackTest | None:
    if members := stored.field("pool_members"):
        return replay_pools(members, stored.evidence)

    def item(index: int) -> Any:
        sent = stored.input(index)
        return None if is_problem(sent) else from_json(unpack(sent))

    return replay_apart(stored.total, stored.defaults, item)


def _totals(runner: TaskRunner, stored: StoredBatch) -> Unit:
    def unit(_: int) -> bytes:
        counts, totals = stored.record.counts or {}, stored.ledger.totals(stored.period)
        outcome = BatchOutcome(**counts, pools=stored.pools() or None, plan=totals)
        if stored.field("back_test"):
            outcome.back_test = _replayed(stored)
        return packed_result(outcome, "batch")

    return unit
