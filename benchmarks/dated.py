"""What dates cost on steady fleets, and gain on fleets with a surge; and their time and memory.

python -m benchmarks.dated [steady] [pools] [surge] [time] [memory] [--samples N]
"""

import argparse
import time
import tracemalloc
from contextlib import suppress

import numpy as np

import wearout
from benchmarks.dated_fleets import simulated, surge, weibull
from benchmarks.harness import exit_by_verdicts, print_table, verdict
from benchmarks.truths import COSTS, Kind, reliability
from wearout.calendar.pools import learn_dated_pool
from wearout.calendar.replay import interval_score
from wearout.errors import InputError
from wearout.fleet.back_test import replay_apart, replay_pools
from wearout.fleet.parts import answer, part_evidence
from wearout.fleet.requests import part_request
from wearout.running import Runner

TODAY, HORIZONS = 1826, (91, 365)


def _weibull(scale, shape):
    return {"weibull": {"scale": scale, "shape": shape}}


BATHTUB = {"competing": [_weibull(20_000, 0.6), _weibull(2000, 5)]}
# A truth, its units, the days over which they were installed, and whether failed ones are replaced.
STEADY = {
    "wear-out, renewed": (_weibull(900, 2.5), 80, 1000, True),
    "wear-out, one cohort": (_weibull(2400, 3), 400, 60, False),
    "random": (_weibull(3000, 1), 300, 1500, True),
    "lognormal, one cohort": ({"lognormal": {"scale": 2000, "shape": 0.6}}, 500, 120, False),
    "bathtub, one cohort": (BATHTUB, 1000, 120, False),
    "few failures": (_weibull(3500, 2), 80, 1200, False),
}
SURGES = {
    "random, surge of late": (_weibull(6000, 1), 1000, 900, False, surge(4, 1460, 9999)),
    "random, one cohort": (_weibull(6000, 1), 1500, 240, False, surge(4, 1300, 1750)),
    "wear-out, past surge": (_weibull(1800, 2.5), 600, 1400, False, surge(4, 900, 1260)),
    "wear-out, early surge": (_weibull(1200, 3), 200, 600, True, surge(5, 400, 760)),
}


def _score(fleet, fit):
    """The expected one, of forecasts a quarter and a year ahead."""
    scores = []
    for days in HORIZONS:
        ages, seen = fleet.ahead(TODAY, days)
        rows = [{"age": age, "usage_per_period": days} for age in ages.tolist()]
        total = fit.forecast(units=rows, periods=1, replace_failed=False, period_days=days).total
        scores.append(interval_score(seen, total.lower, total.upper).mean())
    return np.mean(scores)


def _samples(name, case, samples, seed):
    """For each sample, without dates and with: the shape's error, regret, B10 held, the score,
    and whether the calendar was taken out."""
    truth, units, over, replaced, *level = case
    kind, found = Kind(name, truth, units), np.zeros((samples, 2, 5))
    b10, shape = kind.b_life(10), truth.get("weibull", {}).get("shape", np.nan)
    for sample in range(samples):
        rng = np.random.default_rng([seed, sample, *name.encode()])
        fleet = simulated(
            rng,
            lambda ages: -np.log(reliability(truth, ages) + 1e-300),
            units,
            over,
            TODAY + max(HORIZONS),
            *level,
            replaced=replaced,
        )
        for dated in (0, 1):
            data = {"records": fleet.records(TODAY, bool(dated))}
            fit = wearout.fit({"data": data, "replacement_policy": COSTS})
            one = wearout.fit({"data": data, "model": {"components": 1}}) if level else fit
            found[sample, dated] = (
                abs(np.log((one.components[0].shape or np.nan) / shape)),
                kind.regret(fit.replacement_policy.optimal_age),
                (fit.b_lives["10"].lower or 0) <= b10 <= (fit.b_lives["10"].upper or np.inf),
                _score(fleet, fit),
                bool(fit.calendar and fit.calendar.taken_out),
            )
    return found.mean(axis=0).T


def _table(cases, samples, seed):
    found = {name: _samples(name, case, samples, seed) for name, case in cases.items()}
    found["mean"] = np.nanmean([*found.values()], axis=0)
    forms = ("{:.2f}, {:.2f}", "{:.1%}, {:.1%}", "{:.0%}, {:.0%}", "{:.2f}, {:.2f}", "{1:.0%}")
    print_table(
        ["without dates, with", "error of ln shape", "regret", "B10 held", "score", "taken out"],
        ([name, *(form.format(*pair) for form, pair in zip(forms, rows, strict=True))]
         for name, rows in found.items()),
    )  # fmt: skip
    return found["mean"]


def steady(samples, seed):
    _, regret, _, score, _ = _table(STEADY, samples, seed)
    verdict("dates cost at most 5% in score", score[1] <= 1.05 * score[0])
    verdict("and at most 1 point of regret", regret[1] <= regret[0] + 0.01)


def surges(samples, seed):
    shape, regret, *_ = _table(SURGES, samples, seed)
    verdict("shape and advice are closer with dates", shape[1] < shape[0] and regret[1] < regret[0])


def _fleets(parts, units, level):
    rng = np.random.default_rng(0)
    curves = (weibull(rng.uniform(1500, 6000), rng.uniform(0.8, 3)) for _ in range(parts))
    return [simulated(rng, curve, units, 1500, TODAY + 365, level, True) for curve in curves]


def _batch(items, dated):
    """The workers' steps for a pooled batch, from the items as they were sent."""
    runner = Runner()
    evidence = [part_evidence(part_request({}, item), runner.limits) for item in items]
    pools = {None: learn_dated_pool(evidence)}
    fits = [answer(part_request({}, item), runner, pools) for item in items]
    for fit in fits:
        fit.model_dump_json()
    past = dated and replay_pools([range(len(items))], lambda some: (evidence[at] for at in some))
    return fits, past


def _apart(items, dated):
    """The same without pooling."""
    for item in items:
        with suppress(InputError):
            answer(part_request({}, item), Runner()).model_dump_json()
    return dated and replay_apart(len(items), {}, items.__getitem__)


def _items(fleets, dated):
    return [{"data": {"records": fleet.records(TODAY, dated)}} for fleet in fleets]


def steady_pools(samples, seed):
    """As `steady`, for the forecasts of a pooled batch."""
    fleets, scores = _fleets(4 * samples, 150, np.ones_like), []
    for dated in (False, True):
        own = []
        for first in range(0, len(fleets), 20):
            some = fleets[first : first + 20]
            for fleet, fit in zip(some, _batch(_items(some, dated), False)[0], strict=True):
                own.append(_score(fleet, fit))
        scores.append(np.mean(own))
    print(
        f"Steady pools of 20 parts score {scores[0]:.2f} without dates, and {scores[1]:.2f} with."
    )
    verdict("dates cost a pool at most 5% in score", scores[1] <= 1.05 * scores[0])


def times(*_):
    rows = []
    for parts, units, level in (
        (10, 30, "steady"),
        (60, 30, "steady"),
        (30, 200, "surge"),
        (5, 5000, "surge"),
    ):
        fleets = _fleets(parts, units, np.ones_like if level == "steady" else surge(4, 1200, 1500))
        for pooling, work in (("pooled", _batch), ("apart", _apart)):
            spent = np.full(2, np.inf)
            for dated in (False, True) * 2:
                items, started = _items(fleets, dated), time.process_time()
                work(items, dated)
                spent[int(dated)] = min(spent[int(dated)], time.process_time() - started)
            ratio = round(spent[1] / spent[0], 1)
            rows.append([parts, units, f"{level}, {pooling}", *spent.round(2), ratio])
    print_table(["parts", "units", "fleet", "CPU s without dates", "with", "ratio"], rows)
    verdict("dates and the replay take at most 3 times as long", max(row[-1] for row in rows) <= 3)


def memory(*_):
    peaks = []
    for units in (100, 1500, 15_000):
        items = _items(_fleets(2, units, surge(4, 1200, 1500)), True)
        tracemalloc.start()
        _batch(items, True)
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    print(f"A dated batch peaks at {peaks[1]:.1f} MB, and {peaks[2]:.1f} with ten times the units.")
    verdict("ten times the records take at most ten times the memory", peaks[2] <= 10 * peaks[1])


PARTS = {"steady": steady, "pools": steady_pools, "surge": surges, "time": times, "memory": memory}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=[*PARTS])
    parser.add_argument("--samples", type=int, default=50)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    for part in given.parts:
        PARTS[part](given.samples, given.seed)
    exit_by_verdicts()
