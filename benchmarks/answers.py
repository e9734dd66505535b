"""What is answered at once: a forecast's time, a prediction's wait, and the memory it all takes.

Arguments choose among `forecasts`, `waits` and `memory`. Only `waits` needs an idle machine.
"""

import json
import statistics
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

import numpy as np

import wearout
from benchmarks.harness import print_machine, print_table, verdict
from benchmarks.serving import MEGABYTE, repeating, running_service, timed_request
from tests.support.fleets import fleet
from tests.support.samples import TWO_MODES, mixture_times, suspended_at_random
from tests.support.services import of_each

COSTS = {"preventive_cost": 1, "failure_cost": 5}
FITS = [fit | {"replacement_policy": COSTS} for fit in fleet(8)]


def cpu_seconds(work: Callable[..., object], *arguments: Any, repeats: int = 5) -> float:
    times = []
    for _ in range(repeats):
        started = time.process_time()
        work(*arguments)
        times.append(time.process_time() - started)
    return min(times)


def units_like(fit: dict[str, Any], count: int) -> list[dict[str, float]]:
    """Each of its own age and usage, up to the end of the fit's data."""
    rng, last = np.random.default_rng(0), fit["data"]["suspensions"][0]
    pairs = (last * rng.uniform([0, 0.01], [1, 0.04], (count, 2))).tolist()
    return [{"age": age, "usage_per_period": usage} for age, usage in pairs]


def forecasts() -> list[bool]:
    times = []
    for request in FITS:
        fit, plain = wearout.fit(request), {"units": units_like(request, 1000)}
        limit = {"replacement_age": 0.7 * fit.data_summary.last_time, "turnaround_periods": 1.5}
        times.append(
            [
                cpu_seconds(wearout.fit, request),
                cpu_seconds(wearout.forecast, plain, fit),
                cpu_seconds(wearout.forecast, plain | limit, fit),
            ]
        )
    means = np.mean(times, axis=0)
    names = ["a default fit", "a forecast for 1,000 units", "with a limit and a turnaround"]
    rows = zip(names, means, strict=True)
    print_table(["", "ms", "fits"], [[n, f"{1e3 * t:.1f}", f"{t / means[0]:.1f}"] for n, t in rows])
    ratio = means[1:].max() / means[0]
    return [verdict(f"a forecast takes at most {ratio:.1f} default fits' time (5)", ratio <= 5)]


def waits() -> list[bool]:
    with running_service() as service, ExitStack() as callers:
        named = {"fit_id": service.run("/v1/fits", FITS[1])["id"]}
        large = json.dumps({**named, "units": units_like(FITS[1], 20_000), "periods": 120})
        predict = timed_request(service, "POST", "/v1/predictions", json={**named, "times": [500]})

        def median_wait() -> float:
            return statistics.median(time.sleep(0.02) or predict() for _ in range(40))

        alone = median_wait()
        for _ in range(4):
            forecast = timed_request(service, "POST", "/v1/forecasts", content=large)
            callers.enter_context(repeating(forecast, 0))
        # Until each has a helper.
        time.sleep(6)
        beside = median_wait()
    claim = f"a prediction takes {1e3 * alone:.1f} ms, and beside four large forecasts"
    return [verdict(f"{claim} {beside / alone:.1f} times as long (3)", beside <= 3 * alone)]


def memory() -> list[bool]:
    rng, met = np.random.default_rng(0), []
    lists = suspended_at_random(rng, mixture_times(rng, 1_000_000, **TWO_MODES), 0.3)
    records = [{"time": age, "status": "failed"} for age in lists["failures"]]
    records += [{"time": age, "status": "suspended"} for age in lists["suspensions"]]
    for form, data in (("lists of times", lists), ("records", {"records": records})):
        with running_service() as service:
            # A page that processes share is divided among them.
            idle = of_each(lambda each: each.memory_full_info().pss, service.family())
            job, web = service.run("/v1/fits", {"data": data}), service.child("api")

            def largest(web: Any = web) -> float:
                return max(of_each(lambda each: each.memory_info().rss, web.children()))

            with repeating(largest, 0.01) as sizes:
                service.client.get(f"/v1/jobs/{job['id']}/report").raise_for_status()
        peak = max(sizes) / MEGABYTE
        met.append(verdict(f"a report on a million {form} takes {peak:.0f} MB (600)", peak < 600))
    print(f"Idle, with two workers: {sum(idle) / MEGABYTE:.0f} MB in {len(idle)} processes")
    return met


if __name__ == "__main__":
    print_machine()
    parts = {part.__name__: part for part in (forecasts, waits, memory)}
    results = [met for name in sys.argv[1:] or parts for met in parts[name]()]
    raise SystemExit(not all(results))
