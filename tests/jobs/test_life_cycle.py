"""Whatever order claims, commits, deaths and cancellations come in, each fit ends once."""

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from tests.support.stores import empty_store, next_message, submit_batch, submit_fit
from wearout.jobs import tasks
from wearout.jobs.census import take_census
from wearout.jobs.records import pack, unpack
from wearout.jobs.tasks import Task, reap

PICK = st.integers(0, 100)


class LifeCycle(RuleBasedStateMachine):
    def __init__(self, redis_server):
        super().__init__()
        self.store = empty_store(redis_server)
        self.jobs, self.names, self.claimed = {}, [], []

    @rule(items=st.integers(0, 25))
    def submit(self, items):
        job_id = submit_batch(self.store, items) if items else submit_fit(self.store)
        self.jobs[job_id] = self.store.job(job_id)

    @rule()
    def deliver(self):
        if name := next_message(self.store):
            self.names.append(name)
            self.claim(name)

    @precondition(lambda self: self.names)
    @rule(pick=PICK)
    def deliver_again(self, pick):
        self.claim(self.names[pick % len(self.names)])

    def claim(self, name):
        if task := Task.claim(self.store.settings, name, f"node:{len(self.claimed)}"):
            self.claimed.append(task)

    @precondition(lambda self: self.claimed)
    @rule(pick=PICK, units=st.integers(1, 6), size=st.integers(1, 9))
    def commit(self, pick, units, size):
        """The task may be long dead, or have committed already."""
        self.finish(self.claimed[-1 - pick % min(len(self.claimed), 4)], units, size)

    def finish(self, task, units, size):
        if task.units:
            ending = tasks.units_done([pack(b"%d" % index) for index in task.units[:units]], size)
        elif task.stage is None:
            ending = tasks.fanned_out("stage", 7, size, {}, [pack(b"0")])
        else:
            gathered = [int(unpack(output)) for output in task.stored_stages()[1]]
            ending = tasks.succeeded(pack(str(gathered).encode()))
        task.finish(b"", ending)

    @precondition(lambda self: self.claimed)
    @rule(pick=PICK, dies=st.booleans())
    def abandon(self, pick, dies):
        task = self.claimed[-1 - pick % min(len(self.claimed), 2)]
        if dies:
            reap(self.store.settings, "node", True, [task.holder])
        else:
            task.finish(b"", tasks.RELEASED)

    @precondition(lambda self: len(self.jobs) > 2)
    @rule(pick=PICK)
    def cancel(self, pick):
        self.store.cancel(list(self.jobs)[pick % len(self.jobs)])

    @invariant()
    def ended_jobs_stay_and_counts_add_up(self):
        unfinished = 0
        for job_id, before in self.jobs.items():
            job = self.jobs[job_id] = self.store.job(job_id)
            assert job == before if before.ended else job.progress >= before.progress
            counts = job.counts or {"total": 1, "succeeded": 0, "failed": 0}
            if not job.ended:
                unfinished += counts["total"] - counts["succeeded"] - counts["failed"]
        assert take_census(self.store.settings).totals.get("unfinished", 0) == unfinished

    def teardown(self):
        for task in self.claimed:
            task.finish(b"", tasks.RELEASED)
        while name := next_message(self.store):
            if task := Task.claim(self.store.settings, name, "node:last"):
                self.finish(task, 100, 5)
        census = take_census(self.store.settings)
        assert census.running_tasks == sum(census.waiting_tasks.values()) == 0
        ended = sum(count for name, count in census.totals.items() if name.startswith("jobs:"))
        assert ended == len(self.jobs)
        for job in map(self.store.job, self.jobs):
            if job.status == "succeeded" and job.kind == "fit":
                assert unpack(job.packed_result) == b"[0, 1, 2, 3, 4, 5, 6]"
            elif job.status == "succeeded":
                items = list(self.store.batch(job.id).in_order(0))
                good = [item for item in items if item.status != "failed"]
                assert [unpack(item.outcome) for item in good] == [b"%d" % i.index for i in good]
                assert job.counts["succeeded"] == len(good)


def test_every_order_of_events(redis_server):
    run_state_machine_as_test(
        lambda: LifeCycle(redis_server),
        settings=settings(max_examples=15, stateful_step_count=50, deadline=None, derandomize=True),
    )
