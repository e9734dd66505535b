"""The workers' `Runner`: one task's share of a computation.

A task replays the computation from the top. Stages that are done hand back their stored outputs,
cheap ones run here, and the first costly one ends the task with a fan-out. Its chunks replay as far
as that stage and run only their own units; after the last, one more replay gathers and goes on.
"""

import time
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from pydantic_core import from_json, to_json

from wearout.errors import TimeLimitError
from wearout.jobs.records import pack, pack_problem
from wearout.jobs.tasks import RELEASED, Ending, Task, failed, fanned_out, units_done
from wearout.running import Json, Runner

# A task costs a few milliseconds, and a job waits about one chunk for each job ahead of it.
CHUNK_SECONDS = 0.2
# Between two chunks a process waits for two writes to disk, which adds up over a night's fleet.
BATCH_CHUNK_SECONDS = 0.8
INLINE_SECONDS = 0.1
MOST_UNITS_IN_CHUNK = 1000

Output = bytes | Callable[[], bytes]
"""A unit's, or what writes it when the chunk ends.

Between two fits the processor's caches are cold, and writing takes over twice as long.
"""


class Unwind(BaseException):
    """Ends the task from inside the computation. No `except Exception` there can stop it."""

    def __init__(self, ending: Ending) -> None:
        self.ending = ending


class UnitError(BaseException):
    """Carries a unit's exception past the replay, which holds only part of the stage."""


class TaskRunner(Runner):
    def __init__(self, task: Task) -> None:
        super().__init__(task.settings)
        self.task = task
        # Set by the lease thread.
        self.alert = self.revoked = self.stopping = False
        self.log_version = 0

        self._started = time.monotonic()
        self._seconds_in_stages = 0.0
        self._stored: dict[str, bytes] = {}
        self._gathered: list[bytes] = []
        self._unsaved: dict[str, bytes] = {}
        self._replaying = task.stage is not None

        self._outputs: list[Output] = []
        self._units_in_stage = 1
        self._fraction = 0.0
        # A batch has no time limit: each of its items has.
        spent = 0 if task.kind == "batch" else task.seconds_spent
        # The unit in hand and when time is up, as one value, since another thread reads it.
        self._due = (0, self._started + task.settings.max_run_seconds - spent)

    def load_stages(self) -> None:
        self._stored, self._gathered = self.task.stored_stages()

    def map(
        self, stage: str, count: int, unit: Callable[[int], Json], seconds_each: float
    ) -> list[Json]:
        if stage in self._stored:
            return _outputs_of(stage, self._stored[stage], count)
        if stage == self.task.stage:
            self._replaying = False
            if self.task.units:
                self.run_chunk(lambda index: _encode(unit(index)))
            self._unsaved[stage] = _array(self._gathered)
            return _outputs_of(stage, self._unsaved[stage], count)
        self._require_new(stage)
        return self._run_here_or_fan_out(stage, count, unit, seconds_each)

    def once(self, stage: str, work: Callable[[], Json]) -> Json:
        if stage in self._stored:
            return from_json(self._stored[stage])
        self._require_new(stage)
        return self._run_here_or_fan_out(stage, 1, lambda _: work(), 0, single=True)[0]

    def _require_new(self, stage: str) -> None:
        if self._replaying or stage in self._unsaved:
            raise RuntimeError(f"Stage {stage!r} is repeated, or differs between replays.")

    def _run_here_or_fan_out(
        self,
        stage: str,
        count: int,
        unit: Callable[[int], Json],
        seconds_each: float,
        single: bool = False,
    ) -> list[Json]:
        started = time.monotonic()
        affordable = max(INLINE_SECONDS, 3 * self._replay_seconds(started))
        chunk_seconds = self._chunk_seconds(started)
        outputs: list[Json] = []
        # Encoded at once: the computation may change what it is handed.
        encoded: list[Any] = []
        self._outputs = encoded
        self._units_in_stage = max(count, 1)
        for index in range(count):
            # The estimate may have been far too low.
            if index and (elapsed := time.monotonic() - started) > 3 * affordable:
                seconds_each = elapsed / index
            if count - index > 1 and (count - index) * seconds_each > affordable:
                size = _chunk_size(chunk_seconds, seconds_each)
                raise Unwind(fanned_out(stage, count, size, self._unsaved, encoded))
            self.checkpoint(0)
            outputs.append(unit(index))
            encoded.append(_encode(outputs[-1]))
        self._unsaved[stage] = encoded[0] if single else _array(encoded)
        self._outputs, self._units_in_stage, self._fraction = [], 1, 0
        self._seconds_in_stages += time.monotonic() - started
        return outputs

    def run_chunk(self, unit: Callable[[int], Output]) -> NoReturn:
        """Run the task's units, or the first of them if they turn out to be slow."""
        started = time.monotonic()
        chunk_seconds = self._chunk_seconds(started)
        for position, index in enumerate(self.task.units or ()):
            now = time.monotonic()
            if position and now - started > 3 * chunk_seconds:
                break
            if self.task.kind == "batch":
                self._due = (position, now + self.task.settings.max_run_seconds)
            self.checkpoint(0)
            try:
                self._outputs.append(unit(index))
            except Exception as error:
                raise UnitError from error
        self._outputs[:] = outputs = _written(self._outputs)
        seconds_each = (time.monotonic() - started) / len(outputs)
        raise Unwind(units_done(outputs, _chunk_size(chunk_seconds, seconds_each)))

    def _replay_seconds(self, now: float) -> float:
        return now - self._started - self._seconds_in_stages

    def _chunk_seconds(self, now: float) -> float:
        """Long enough that replaying, which is slow for large data, is a small part of it."""
        least = BATCH_CHUNK_SECONDS if self.task.kind == "batch" else CHUNK_SECONDS
        return max(least, 10 * self._replay_seconds(now))

    def checkpoint(self, progress: float | None = None) -> None:
        if progress is not None:
            self._fraction = progress
        if self.alert:
            self.alert = False
            if ending := self.interruption():
                raise Unwind(ending)

    def interruption(self) -> Ending | None:
        """What to commit if the task must stop now."""
        position, deadline = self._due
        if self.revoked:
            return RELEASED
        if time.monotonic() > deadline:
            problem = TimeLimitError(
                f"It ran past the limit of {self.task.settings.max_run_seconds:g} seconds. Ask "
                "for fewer evolutions, iterations or samples, or raise WEAROUT_MAX_RUN_SECONDS "
                "on the server."
            ).problem()
            if self.task.kind == "batch":
                return units_done([*_written(self._outputs[:position]), pack_problem(problem)], 1)
            return failed(problem)
        if self.stopping:
            has_units = self.task.units and self._outputs
            return units_done(_written(self._outputs), 1) if has_units else RELEASED
        return None

    def progress(self) -> float:
        """For a chunk, in units; else as a fraction of the stage in hand."""
        if self._replaying:
            return 0
        fraction = min(self._fraction, 1) if self._fraction > 0 else 0
        return float(len(self._outputs) + fraction) / self._units_in_stage

    def seconds_spent(self) -> float:
        """By the whole job, not counting any wait in the queue."""
        return self.task.seconds_spent + time.monotonic() - self._started

    def log(self, index: int, iterations: Sequence[int], best: Sequence[float]) -> None:
        if not self._replaying:
            self.logs[index] = (_as_list(iterations), _as_list(best))
            self.log_version += 1

    def packed_logs(self) -> bytes:
        rows = [(index, *log) for index, log in self.logs.copy().items()]
        return pack(to_json(rows, inf_nan_mode="null", fallback=_as_list)) if rows else b""


def _written(outputs: Sequence[Output]) -> list[bytes]:
    return [each() if callable(each) else each for each in outputs]


def _outputs_of(stage: str, stored: bytes, count: int) -> list[Json]:
    """Better a failed job than an answer from another computation's pieces."""
    outputs = from_json(stored)
    if len(outputs) != count:
        raise RuntimeError(f"Stage {stage!r} differs in size between replays.")
    return outputs


def _chunk_size(chunk_seconds: float, seconds_each: float) -> int:
    return max(1, min(MOST_UNITS_IN_CHUNK, round(chunk_seconds / max(seconds_each, 1e-9))))


def _as_list(values: Any) -> Any:
    return values.tolist() if hasattr(values, "tolist") else list(values)


def _encode(output: Json) -> bytes:
    return to_json(output, fallback=_as_list)


def _array(encoded: Sequence[bytes]) -> bytes:
    return b"[" + b",".join(encoded) + b"]"
