"""From lives that follow each other on an asset to the events of a repaired system."""

from typing import NamedTuple

import numpy as np

from wearout.arrays import Array
from wearout.data.spells import SCHEDULED
from wearout.data.trend import trend_in_gaps
from wearout.readers.errors import ask
from wearout.readers.lives import SUSPENDED, Lives
from wearout.readers.roles import Cells
from wearout.readers.runs import Runs
from wearout.readers.timeline import LATE_START, LATE_START_CHOICES, starts_late
from wearout.schemas.base import Caution


class History(NamedTuple):
    """One asset, or one position on it. Ages count from when it was new, without its downtime."""

    name: str
    failures: list[float]
    planned: list[float]
    """Ages at planned work."""
    end: float
    """The age at which it was last seen."""
    start: float = 0.0
    """The age at which its watch began."""


class Events:
    """The running age at which each life ended. The lives are in the order of their histories."""

    def __init__(self, lives: Lives) -> None:
        self.lives = lives
        self.is_first = np.diff(lives.history, prepend=-1) != 0
        self.system = self.is_first.cumsum() - 1
        self.age = Runs(self.system).totals(lives.length)
        self.end = self.age[np.roll(self.is_first, -1)]
        self.failed = (lives.status != SUSPENDED) & (self.age > 0)
        self.planned = (lives.status == SUSPENDED) & (lives.removal == SCHEDULED) & (self.age > 0)

    def trend(self) -> list[Caution]:
        """Gaps are lives of one model only if a repair leaves the asset as good as new."""
        overhauls = self.system[self.planned], self.age[self.planned]
        found = trend_in_gaps(self.system[self.failed], self.age[self.failed], self.end, overhauls)
        return [Caution(code="trend_in_gaps", message=found)] if found else []

    def histories(self, cells: Cells) -> list[tuple[int, History]]:
        """Each with one of its rows."""
        rows, starts = self.lives.row[self.is_first].tolist(), self._starts(cells)
        found = [
            History(cells.name(row), [], [], end, start)
            for row, end, start in zip(rows, self.end.tolist(), starts.tolist(), strict=True)
        ]
        seen = self.age > starts[self.system]
        for field, kind in (("failures", self.failed), ("planned", self.planned)):
            at = np.repeat(np.arange(len(seen)), (kind & seen) * self.lives.count.astype(np.int64))
            for system, age in zip(self.system[at].tolist(), self.age[at].tolist(), strict=True):
                getattr(found[system], field).append(age)
        return [pair for pair in zip(rows, found, strict=True) if pair[1].end > pair[1].start]

    def _starts(self, cells: Cells) -> Array:
        options, firsts = cells.options, self.age[self.is_first]
        if options.watch_starts is not None:
            early = np.isin(np.arange(cells.size), self.lives.row[self.age < options.watch_starts])
            for role in ("reading", "event", "gap"):
                cells.fault(early, role, "comes before watch_starts. Correct one of them.")
            return np.full(len(firsts), options.watch_starts)
        if cells.is_dated or options.first_life == "from_zero" or not cells.has("reading"):
            return 0 * firsts
        if options.first_life == "left_out":
            return firsts
        gaps = self.lives.length[~self.is_first & self.failed]
        if starts_late(firsts, gaps) and firsts.min() > 0.15 * self.end.mean():
            if _gain_of_a_late_start(self.age[self.failed], self.end) > -2:
                prompt = f"{LATE_START} If not, at what reading did it begin?"
                raise ask("watch_starts", prompt, LATE_START_CHOICES, typed="number")
            what = f"The watch was taken to begin at 0, with no event before {firsts.min():,g}."
            cells.table.assume("first_life", what)
        return 0 * firsts


def _gain_of_a_late_start(ages: Array, ends: Array) -> float:
    """In log-likelihood: a constant rate from the first failure on, over a power law from 0."""
    count, shapes = len(ages), np.geomspace(0.5, 12, 60)
    ages, ends = ages / ends.max(), ends / ends.max()
    constant = -count * np.log(max((ends - ages.min()).clip(0).sum(), 1e-9))
    exposures = np.array([(ends**shape).sum() for shape in shapes])
    return constant - (count * np.log(shapes / exposures) + (shapes - 1) * np.log(ages).sum()).max()
