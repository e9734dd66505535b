"""Simulated fleets with dates, whose failure rate may surge."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

import numpy as np

FIRST_DAY = date(2018, 1, 1).toordinal()
Curve = Callable[[np.ndarray], np.ndarray]


def weibull(scale: float, shape: float) -> Curve:
    """Its cumulative hazard."""
    return lambda age: (age / scale) ** shape


def surge(times: float, start: float, end: float) -> Curve:
    """A level by the day since the first."""
    return lambda day: np.where((day >= start) & (day < end), times, 1.0)


@dataclass(frozen=True)
class Simulated:
    """Ages are in days. Days count from `FIRST_DAY`."""

    installed: np.ndarray
    life: np.ndarray
    """Infinite for a unit that outlasts the simulation."""
    curve: Curve
    level: Curve

    def records(self, today: int, dated: bool = True) -> list[dict]:
        found = []
        for on, life in zip(self.installed.tolist(), self.life.tolist(), strict=True):
            if on < today:
                age = min(life, today - on)
                row = {"time": age, "status": "failed" if life <= today - on else "suspended"}
                days = (date.fromordinal(FIRST_DAY + day) for day in (on, on + int(np.ceil(age))))
                dates = zip(("start_date", "end_date"), map(str, days), strict=True)
                found.append(row | dict(dates) if dated else row)
        return found

    def ahead(self, today: int, days: int) -> tuple[np.ndarray, np.ndarray]:
        """The ages of the running units, and their failures in 500 true futures of so many days."""
        running = (self.installed < today) & (self.installed + self.life > today)
        ages, steps = (today - self.installed[running]).astype(float), np.linspace(0, days, 25)
        levels = self.level(today + (steps[1:] + steps[:-1]) / 2)
        chances = -np.expm1(-np.diff(self.curve(ages[:, None] + steps)) @ levels)
        return ages, (np.random.default_rng(0).random((500, len(ages))) < chances).sum(axis=1)


def simulated(
    rng: np.random.Generator,
    curve: Curve,
    units: int,
    installed_over: int,
    days: int,
    level: Curve = np.ones_like,
    replaced: bool = False,
) -> Simulated:
    """The hazard is level(day) * h(age). If `replaced`, a new unit takes a failed one's place."""
    ages = np.append(0, np.geomspace(0.01, 4, 12))
    ages = np.append(ages, np.arange(8, days + 8, 4.0))
    gains, starts, found = np.diff(curve(ages)), rng.integers(0, installed_over, units), []
    while len(starts):
        hazards = (level(starts[:, None] + (ages[1:] + ages[:-1]) / 2) * gains).cumsum(axis=1)
        wanted = rng.exponential(size=len(starts))
        lives = np.array(
            [
                np.interp(each, np.append(0, row), ages, right=np.inf)
                for each, row in zip(wanted, hazards, strict=True)
            ]
        )
        found.append((starts, lives))
        ends = starts + np.ceil(lives)
        starts = ends[(ends < days) & replaced].astype(int)
    return Simulated(*map(np.concatenate, zip(*found, strict=True)), curve, level)
