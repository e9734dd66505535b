"""How a computation reaches whoever runs it: fan-out, progress, logs and cancellation.

A computation is straight-line code that hands its independent pieces to `Runner.map`. This runner
does them in turn. The workers' runner spreads them over processes: each process replays the
computation from the top, gets the stored outputs of earlier stages, and runs only its own units.
So a computation must be deterministic, its units must return plain JSON (finite numbers only), and
slow work ahead of a `map` belongs in `once`.
"""

import zlib
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from wearout.limits import DEFAULT_LIMITS, Limits

Json = Any


class Runner:
    """Runs everything in this process, and keeps the convergence logs."""

    def __init__(self, limits: Limits = DEFAULT_LIMITS) -> None:
        self.limits = limits
        self.logs: dict[int, tuple[list[int], list[float]]] = {}

    def map(
        self, stage: str, count: int, unit: Callable[[int], Json], seconds_each: float
    ) -> list[Json]:
        """Return `unit(0) ... unit(count - 1)`.

        `stage` is unique within the computation. `seconds_each` is a rough cost that sizes the
        chunks and never affects the result. A unit that itself maps must use `nested()`.
        """
        outputs = []
        for index in range(count):
            self.checkpoint()
            outputs.append(unit(index))
        return outputs

    def once(self, stage: str, work: Callable[[], Json]) -> Json:
        """Return `work()`, which a replay does not repeat. It may log but not map."""
        return work()

    def checkpoint(self, progress: float | None = None) -> None:
        """Raise if the job was cancelled or is out of time. Cheap enough for every iteration.

        `progress` is how far the current unit has come, from 0 to 1.
        """

    def log(self, index: int, iterations: Sequence[int], best: Sequence[float]) -> None:
        """Replace the convergence log of evolution `index` with all that it has so far."""
        self.logs[index] = (list(iterations), list(best))

    def nested(self) -> "Runner":
        """A runner for work inside a unit: in this process, unlogged, but still stoppable."""
        return _NestedRunner(self)


class _NestedRunner(Runner):
    def __init__(self, parent: Runner) -> None:
        super().__init__(parent.limits)
        self._parent = parent

    def checkpoint(self, progress: float | None = None) -> None:
        self._parent.checkpoint()

    def log(self, index: int, iterations: Sequence[int], best: Sequence[float]) -> None:
        pass


def unit_rng(seed: int, stage: str, index: int) -> np.random.Generator:
    """The random stream of one unit: the same however the units are split among workers."""
    spawn_key = (zlib.crc32(stage.encode()), index)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=spawn_key))
