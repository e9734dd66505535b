"""The convergence log and the cancellation checks of one evolution."""

import math
import time
from collections.abc import Sequence

import numpy as np

from wearout.running import Runner

_MOST_POINTS = 200
_SECONDS_BETWEEN_WRITES = 0.2


class ProgressLog:
    """A history is the best value at the start and after each iteration."""

    def __init__(self, runner: Runner, index: int, max_iterations: int) -> None:
        self._runner, self._index, self._max_iterations = runner, index, max_iterations
        self._next_write = time.monotonic() + _SECONDS_BETWEEN_WRITES

    def watch(self, history: Sequence[float]) -> None:
        """Call once an iteration. Raises if the job was cancelled or is out of time."""
        self._runner.checkpoint(min((len(history) - 1) / self._max_iterations, 1.0))
        if time.monotonic() > self._next_write:
            self.write(history)
            self._next_write = time.monotonic() + _SECONDS_BETWEEN_WRITES

    def write(self, history: Sequence[float]) -> None:
        """Log evenly spaced iterations, the first and the last among them."""
        spaced = np.linspace(0, len(history) - 1, min(len(history), _MOST_POINTS)).round()
        iterations = [at for at in spaced.astype(int).tolist() if math.isfinite(history[at])]
        self._runner.log(self._index, iterations, [history[at] for at in iterations])
