"""Simulates suppliers.csv, compressors.csv and engine_removals.csv, beside this file."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

# The scale in hours and the shape of each mode, as in engine_parts.csv.
ENGINE = {"blade": (5200, 3.2), "bearing": (7400, 1.8), "seal": (9000, 1.1), "liner": (6100, 4.0)}


def suppliers(rng: np.random.Generator) -> Iterator[str]:
    """Supplier B's bearings last 0.6 times as long, and life goes as load ** -1.5."""
    yield "hours,status,supplier,load"
    for unit in range(120):
        supplier, load = "AB"[unit % 2], rng.choice([40, 60, 80])
        life = 4000 * (0.6 if supplier == "B" else 1) * (load / 60) ** -1.5 * rng.weibull(2.5)
        end = rng.uniform(1500, 6000)
        yield f"{min(life, end):.0f},{'failed' if life < end else 'running'},{supplier},{load}"


def compressors(rng: np.random.Generator) -> Iterator[str]:
    """Kijima I, with a scale of 2,500 h and a shape of 2.4: a repair leaves 0.4 of the new wear."""
    yield "compressor,hour meter,event"
    for number in range(1, 9):
        meter, wear, end = 0.0, 0.0, rng.uniform(9000, 16000)
        while True:
            gap = 2500 * ((wear / 2500) ** 2.4 + rng.exponential()) ** (1 / 2.4) - wear
            meter, wear = meter + gap, wear + 0.4 * gap
            if meter > end:
                break
            yield f"C{number},{meter:.0f},failure"
        yield f"C{number},{end:.0f},end"


def engine_removals(rng: np.random.Generator) -> Iterator[str]:
    yield "hours,status,mode"
    for _ in range(120):
        lives = {mode: scale * rng.weibull(shape) for mode, (scale, shape) in ENGINE.items()}
        hours, mode = min((rng.uniform(2000, 9000), ""), *zip(lives.values(), lives, strict=True))
        yield f"{hours:.0f},{'failed' if mode else 'running'},{mode}"


if __name__ == "__main__":
    for table in (suppliers, compressors, engine_removals):
        rows = table(np.random.default_rng(1))
        Path(__file__).with_name(f"{table.__name__}.csv").write_text("\n".join(rows) + "\n")
