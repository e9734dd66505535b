"""Simulated catalogues in which a known thing happens, or nothing does."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from wearout.calendar.periods import day_before
from wearout.data.records import life_data
from wearout.review.history import PartRecords
from wearout.schemas.data import Data

HOURS = 200
"""That an asset runs in a month."""
Level = Callable[[int, np.ndarray, np.ndarray], Any]
"""The factor on the first part's hazard: of the months to go, the asset, and those at install."""


@dataclass(frozen=True)
class Fleet:
    parts: int = 30
    assets: int = 40
    each: int = 4
    """Units of a part on an asset."""
    months: int = 72
    last_month: str = "2025-12"
    run_before: int = 48
    """Months before the records begin. With none, every unit is new then."""
    scales: tuple[float, float] = (4000, 15000)
    shapes: tuple[float, float] = (1, 3.5)
    random_life: float = np.inf
    """The mean hours to a second kind of failure, which ignores age."""
    summer: float = 0.0
    """The swing of the usage, which the records do not show."""
    noise: float = 0.0
    """Each part's rate varies from month to month by this share."""
    level: Level | None = None

    def data(self, seed: int) -> list[dict[str, Any]]:
        """Each part's `data`, as JSON. The first part's scale and shape are the least."""
        rng, size = np.random.default_rng(seed), self.assets * self.each
        part, asset = np.repeat(np.arange(self.parts), size), np.arange(self.parts * size)
        asset %= self.assets
        scale = np.exp(rng.uniform(*np.log(self.scales), self.parts))
        shape = rng.uniform(*self.shapes, self.parts)
        scale[0], shape[0] = self.scales[0], self.shapes[0]
        scale, shape = scale[part], shape[part]
        last = np.datetime64(self.last_month).astype(int)
        months = np.arange(last + 1 - self.months - self.run_before, last + 2)
        edges, pace = day_before(months), HOURS * rng.uniform(0.7, 1.3, self.assets)[asset]
        age, entry, fitted = np.zeros((3, len(part)))
        start, luck, stays = np.full(len(part), edges[0]), rng.exponential(size=len(part)), []
        fitted += len(months)

        def hazard(ages: np.ndarray, at: np.ndarray) -> np.ndarray:
            return (ages / scale[at]) ** shape[at] + ages / self.random_life

        for step, month in enumerate(months[:-1]):
            to_go, days = last + 1 - month, edges[step + 1] - edges[step]
            if step == self.run_before:
                entry, start, stays = age.copy(), np.full(len(part), edges[step]), []
            usage = pace * days / 30.44 * (1 + self.summer * np.cos((month - 6) * np.pi / 6))
            spread = max(self.noise, 1e-6) ** 2
            level = rng.gamma(1 / spread, spread, self.parts)[part]
            at, left = np.arange(len(part)), np.ones(len(part))
            while len(at):
                factor = level[at]
                if self.level:
                    factor = factor * np.where(
                        part[at], 1, self.level(to_go, asset[at], fitted[at])
                    )
                gain = usage[at] * left[at]
                used = factor * (hazard(age[at] + gain, at) - hazard(age[at], at))
                share = np.minimum(luck[at] / used, 1)
                age[at] += share * gain
                luck[at] -= used
                left[at] *= 1 - share
                at = at[share < 1]
                day = np.ceil(edges[step + 1] - left[at] * days)
                stays.append([at, entry[at], age[at], start[at], day, np.ones(len(at))])
                age[at], entry[at], start[at], fitted[at] = 0, 0, day, to_go
                luck[at] = rng.exponential(size=len(at))
        stays.append([np.arange(len(part)), entry, age, start, 0 * age + edges[-1], 0 * age])
        table = np.hstack(stays)
        table = table[:, np.lexsort((table[0], table[3]))]
        owner = part[table[0].astype(int)]
        return [_as_data(table[:, owner == number], self.assets) for number in range(self.parts)]

    def catalogue(self, seed: int) -> list[PartRecords]:
        return [part_records(data, index) for index, data in enumerate(self.data(seed))]


def _as_data(table: np.ndarray, assets: int) -> dict[str, Any]:
    records = [
        {
            "entry": entry,
            "time": age,
            "status": "failed" if failed else "suspended",
            "start_date": date.fromordinal(int(start)).isoformat(),
            "end_date": date.fromordinal(int(end)).isoformat(),
            "asset": f"N{int(place) % assets}",
            "serial": f"S{number}",
        }
        for number, (place, entry, age, start, end, failed) in enumerate(table.T.tolist())
    ]
    return {"records": records, "unit": "h"}


def part_records(data: dict[str, Any], index: int = 0) -> PartRecords:
    spells = life_data(Data.model_validate(data)).spells
    assert spells is not None
    return PartRecords(index, f"P{index}", spells, data.get("unit"))


def step(ratio: float, months: int, until: int = 0) -> Level:
    return lambda to_go, asset, fitted: ratio if until < to_go <= months else 1


_NEW: dict[str, Any] = {"run_before": 0, "scales": (13000, 22000), "shapes": (2.5, 6)}
QUIET = {
    "steady": Fleet(),
    "all new six years ago, and ageing": Fleet(**_NEW),
    "ageing into a bathtub's wall": Fleet(**_NEW | {"shapes": (5, 10)}, random_life=20000),
    "30% more flying in summer": Fleet(summer=0.3, last_month="2025-09"),
    "rates that vary by 30% a month": Fleet(noise=0.3),
    "a surge that ended 8 months ago": Fleet(level=step(3, 16, until=8)),
    "a part that got better": Fleet(level=step(0.4, 10)),
}
CHANGED = {
    "doubled 5 months ago": Fleet(level=step(2, 5)),
    "the same on 10 assets": Fleet(assets=10, level=step(2, 5)),
    "the same in a part that wears": Fleet(shapes=(3, 3.5), level=step(2, 5)),
    "tripled 2 months ago": Fleet(level=step(3, 2)),
    "up by half 12 months ago": Fleet(level=step(1.5, 12)),
    "creeping to double over 18 months": Fleet(level=lambda m, *_: max(2 - m / 18, 1)),
    "15 times on one asset for 6 months": Fleet(level=lambda m, a, _: 1 + 14 * (m <= 6) * (a == 3)),
    "10 times in the last 8 months' installs": Fleet(level=lambda m, _, f: 1 + 9 * (f <= 8)),
}
