"""What drawing costs the API's other callers. Run with `python -m benchmarks.drawing`."""

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from benchmarks.harness import print_machine, print_table, seconds, verdict
from benchmarks.serving import milliseconds, repeating, running_service, timed_request
from tests.support.samples import TWO_MODES, mixture_times, suspended_at_random

SIZES = (100, 1_000_000)
REPORTS_AT_ONCE = 6


def main() -> bool:
    print_machine()
    rng, rows, worst = np.random.default_rng(0), [], 0.0
    with running_service() as service:
        for size in SIZES:
            data = suspended_at_random(rng, mixture_times(rng, size, **TWO_MODES), 0.3)
            fit = service.run("/v1/fits", {"data": data, "model": {"components": 2}})
            job = f"/v1/jobs/{fit['id']}"
            poll, plot, report = (
                timed_request(service, "GET", job + path)
                for path in ("", "/plots/probability.svg", "/report")
            )
            one_plot, one_report = seconds(plot, 3), seconds(report, 1)
            with repeating(poll, 0.01) as idle:
                time.sleep(2)
            with repeating(poll, 0.01) as busy, ThreadPoolExecutor(REPORTS_AT_ONCE) as callers:
                for asked in [callers.submit(report) for _ in range(REPORTS_AT_ONCE)]:
                    asked.result()
            polls = [milliseconds(times, 99) for times in (idle, busy)]
            worst = max(worst, polls[1])
            figures = (one_plot, one_report, *polls, polls[1] / polls[0])
            rows.append([f"{size:,}", *(f"{figure:.1f}" for figure in figures)])
    header = ["records", "a plot, s", "a report, s", "99% of polls, idle, ms"]
    print_table([*header, f"during {REPORTS_AT_ONCE} reports, ms", "ratio"], rows)
    return verdict("99% of polls take under 50 ms while reports are drawn", worst < 50)


if __name__ == "__main__":
    raise SystemExit(not main())
