"""Models of every family, each beside the same life written with SciPy alone."""

from dataclasses import dataclass

import numpy as np
from scipy import stats


@dataclass(frozen=True)
class Life:
    model: dict
    reliability: object
    draw: object
    """(rng, size) -> ages at failure."""


def inline(family, *components):
    return {"family": family, "components": list(components)}


def codes(result):
    """Of its warnings, none of which may be given twice."""
    found = [warning.code for warning in result.warnings]
    assert len(found) == len(set(found)), found
    return set(found)


def weibull(scale, shape):
    return inline("weibull", {"scale": scale, "shape": shape})


def _single(family, parameters, known):
    return Life(inline(family, parameters), known.sf, lambda rng, size: known.rvs(size, rng))


def mixture(weights, scales, shapes):
    rows = list(zip(weights, scales, shapes, strict=True))

    def reliability(time):
        with np.errstate(over="ignore"):
            return sum(w * np.exp(-((np.asarray(time) / a) ** b)) for w, a, b in rows)

    def draw(rng, size):
        part = rng.choice(len(rows), size, p=weights)
        return np.take(scales, part) * rng.weibull(np.take(shapes, part))

    parts = [{"weight": w, "scale": a, "shape": b} for w, a, b in rows]
    return Life(inline("weibull", *parts), reliability, draw)


def _piecewise_draw(rng, size):
    spent = rng.standard_exponential(size)
    return np.where(spent < 0.25, 2000 * spent, 1000 * np.sqrt(np.maximum(spent - 0.125, 0) * 2))


_EARLY, _LATE = stats.weibull_min(0.7, scale=6000), stats.weibull_min(4, scale=1200)

LIVES = {
    "wear_out": mixture([1.0], [1000.0], [2.5]),
    "early_failures": mixture([1.0], [1000.0], [0.5]),
    "steep": mixture([1.0], [1000.0], [40.0]),
    "spindle": mixture([0.356, 0.644], [484.3, 2667.2], [0.936, 5.612]),
    "threshold": _single(
        "weibull_3p",
        {"scale": 600.0, "shape": 1.4, "threshold": 350.0},
        stats.weibull_min(1.4, 350, 600),
    ),
    "lognormal": _single("lognormal", {"mu": 6.5, "sigma": 0.4}, stats.lognorm(0.4, 0, np.e**6.5)),
    "normal": _single("normal", {"mu": 800.0, "sigma": 400.0}, stats.norm(800, 400)),
    "exponential": _single("exponential", {"scale": 700.0}, stats.expon(0, 700)),
    "competing": Life(
        inline("competing_weibull", {"scale": 1200, "shape": 4}, {"scale": 6000, "shape": 0.7}),
        lambda time: _EARLY.sf(time) * _LATE.sf(time),
        lambda rng, size: np.minimum(_EARLY.rvs(size, rng), _LATE.rvs(size, rng)),
    ),
    "defective": Life(
        inline("defective_weibull", {"weight": 0.7, "scale": 1200.0, "shape": 4.0}),
        lambda time: 0.3 + 0.7 * _LATE.sf(time),
        lambda rng, size: np.where(rng.random(size) < 0.7, _LATE.rvs(size, rng), np.inf),
    ),
    # A constant hazard of 1/2000 up to age 500, and t/10^6 from there.
    "piecewise": Life(
        inline("piecewise_weibull", {"scale": 2000, "shape": 1}, {"scale": 2e6**0.5, "shape": 2}),
        lambda t: np.exp(-np.where(t < 500, t / 2000, 0.125 + np.square(t) / 2e6)),
        _piecewise_draw,
    ),
}


def simulate_fleet(life, units, periods, replace, runs, rng):
    """Failures by run and period, from following every part of every unit."""
    counts = np.zeros((runs, periods), dtype=int)

    def lives_past(age, size):
        lives = life.draw(rng, size)
        while (too_short := lives <= age).any():
            lives[too_short] = life.draw(rng, too_short.sum())
        return lives - age

    for row in units:
        run = np.arange(runs).repeat(row["count"])
        when = lives_past(row["age"], run.size) / row["usage_per_period"]
        while (inside := when < periods).any():
            run, when = run[inside], when[inside]
            np.add.at(counts, (run, when.astype(int)), 1)
            if not replace:
                break
            when = when + lives_past(0, run.size) / row["usage_per_period"]
    return counts
