"""5,000 default fits through HTTP, beside the library and surpyval on the same cores.

The time runs from the upload to the last item's download, while a caller polls 25 times a second.
In the harder case, another also sends four single fits a second.
An argument gives another number of fits. On a busy machine, go by the ratio of CPU times.
"""

import multiprocessing
import os
import re
import statistics
import sys
import time
import warnings
from collections.abc import Callable
from contextlib import ExitStack, suppress
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np
import psutil

import wearout
from benchmarks.harness import print_machine, print_table, verdict
from benchmarks.serving import (
    batch_body,
    milliseconds,
    post_batch,
    repeating,
    running_service,
    timed_request,
)
from tests.support.fleets import fleet
from tests.support.jobs import WAIT
from tests.support.services import Service
from wearout.jobs.settings import Settings

FITS = int(sys.argv[1]) if sys.argv[1:] else 5_000
PEER_SAMPLE = max(10, FITS // 160)
CORES = Settings().workers
ROUNDS = 3
Fit = dict[str, Any]


class Run(NamedTuple):
    rate: float
    """Fits a second."""
    cpu_seconds: float


def cpu_seconds(processes: list[psutil.Process]) -> float:
    """With those of their children that have ended."""
    return sum(sum(process.cpu_times()[:4]) for process in processes)


def fit_in_library(fit: Fit) -> None:
    wearout.fit(fit)


def fit_in_surpyval(fit: Fit) -> None:
    """One Weibull and a mixture of two: the least that choosing between them takes."""
    import surpyval

    failures, suspensions = fit["data"]["failures"], fit["data"]["suspensions"]
    times = np.array(failures + suspensions)
    censored = np.repeat([0, 1], [len(failures), len(suspensions)])
    with warnings.catch_warnings(action="ignore"), suppress(ValueError):
        surpyval.Weibull.fit(x=times, c=censored)
        surpyval.MixtureModel(dist=surpyval.Weibull, m=2).fit(x=times, c=censored)


def in_pool(function: Callable[[Fit], None], fits: list[Fit]) -> Run:
    with multiprocessing.get_context("spawn").Pool(CORES, function, (fits[1],)) as pool:
        # Until every process has loaded its libraries.
        pool.map(time.sleep, [1] * 3 * CORES, chunksize=1)
        processes = psutil.Process().children()
        started, used = time.perf_counter(), cpu_seconds(processes)
        pool.map(function, fits, chunksize=max(1, len(fits) // 200))
        return Run(len(fits) / (time.perf_counter() - started), cpu_seconds(processes) - used)


def download(service: Service, job_id: str) -> None:
    """Every item, unparsed: parsing is the caller's own work."""
    cursor = "0"
    while cursor:
        query = {"limit": "1000", "cursor": cursor}
        page = service.client.get(f"/v1/jobs/{job_id}/items", params=query).raise_for_status()
        found = re.search(rb'"next_cursor":"(\d+)"}$', page.content[-50:])
        cursor = found[1].decode() if found else ""


def through_http(fits: list[Fit], others: dict[str, list[float]]) -> Run:
    """`others` names the callers that are busy meanwhile, and collects their times."""
    body = batch_body(fits)
    with running_service() as service, ExitStack() as callers:
        started, used = time.perf_counter(), cpu_seconds(service.family())
        job_id = post_batch(service, body)
        poll = timed_request(service, "GET", f"/v1/jobs/{job_id}")
        single = timed_request(service, "POST", "/v1/fits", json=fits[1], headers=WAIT)
        asked = {"poll": (poll, 0.04), "single fit": (single, 0.25)}
        times = {name: callers.enter_context(repeating(*asked[name])) for name in others}
        counts = service.finished(job_id, 3600)["counts"]
        callers.close()
        download(service, job_id)
        rate = len(fits) / (time.perf_counter() - started)
        assert counts["succeeded"] == len(fits), counts
        for name in times:
            others[name].extend(times[name])
        return Run(rate, cpu_seconds(service.family()) - used)


def main() -> bool:
    print_machine()
    os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
    fits, polls, singles = fleet(FITS), list[float](), list[float]()
    others = {"poll": polls, "single fit": singles}
    # In turns, so that a change in the machine's speed meets all.
    runs = [
        (
            through_http(fits, {"poll": polls}),
            in_pool(fit_in_library, fits),
            through_http(fits, others),
        )
        for _ in range(ROUNDS)
    ]
    print_table(
        ["HTTP, fits a second", f"the library on {CORES} cores", "the harder case", "CPU share"],
        [
            [
                *(f"{run.rate:.0f}" for run in each),
                f"{each[1].cpu_seconds / each[0].cpu_seconds:.0%}",
            ]
            for each in runs
        ],
    )
    print_table(
        ["meanwhile", "requests", "median, ms", "99%, ms", "slowest, ms"],
        [
            [name, len(times), *(f"{milliseconds(times, p):.1f}" for p in (50, 99, 100))]
            for name, times in others.items()
        ],
    )
    share, harder = np.median(
        [(polled.rate / own.rate, busy.rate / own.rate) for polled, own, busy in runs], axis=0
    )
    met = [
        verdict(
            f"{share:.0%} of the library's rate (85%); {harder:.0%} in the harder case",
            share >= 0.85,
        ),
        verdict("99% of polls take under 50 ms", milliseconds(polls, 99) < 50),
        verdict("every single fit returns within a second", max(singles) < 1),
    ]
    if find_spec("surpyval"):
        http = statistics.median(http.rate for http, *_ in runs)
        times = http / in_pool(fit_in_surpyval, fits[:PEER_SAMPLE]).rate
        met.append(verdict(f"{times:.0f} times surpyval's rate (30)", times >= 30))
    return all(met)


if __name__ == "__main__":
    raise SystemExit(not main())
