"""10,000 default fits through HTTP, beside the library and surpyval on the same cores.

An argument gives another number of fits.
"""

import multiprocessing
import os
import re
import sys
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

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

FITS = int(sys.argv[1]) if sys.argv[1:] else 10_000
PEER_SAMPLE = max(10, FITS // 160)
CORES = Settings().workers
Fit = dict[str, Any]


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


def rate_in_pool(function: Callable[[Fit], None], fits: list[Fit]) -> float:
    with multiprocessing.get_context("spawn").Pool(CORES, function, (fits[1],)) as pool:
        # Until every process has loaded its libraries.
        pool.map(time.sleep, [1] * 3 * CORES, chunksize=1)
        started = time.perf_counter()
        pool.map(function, fits, chunksize=max(1, len(fits) // 200))
        return len(fits) / (time.perf_counter() - started)


def download(service: Service, job_id: str) -> None:
    """Every item, unparsed: parsing is the caller's own work."""
    cursor = "0"
    while cursor:
        query = {"limit": "1000", "cursor": cursor}
        page = service.client.get(f"/v1/jobs/{job_id}/items", params=query).raise_for_status()
        found = re.search(rb'"next_cursor":"(\d+)"}$', page.content[-50:])
        cursor = found[1].decode() if found else ""


def through_http(fits: list[Fit], fsync: str) -> tuple[float, int, list[float], list[float]]:
    """Fits a second, how many succeeded, and the times of polls and of single fits meanwhile."""
    body = batch_body(fits)
    with running_service(redis_fsync=fsync) as service:
        started = time.perf_counter()
        job_id = post_batch(service, body)
        poll = timed_request(service, "GET", f"/v1/jobs/{job_id}")
        single = timed_request(service, "POST", "/v1/fits", json=fits[1], headers=WAIT)
        with repeating(poll, 0.04) as polls, repeating(single, 0.25) as singles:
            succeeded = service.finished(job_id)["result"]["succeeded"]
        download(service, job_id)
        return len(fits) / (time.perf_counter() - started), succeeded, polls, singles


def main() -> bool:
    print_machine()
    os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
    fits = fleet(FITS)
    http, succeeded, polls, singles = through_http(fits, "always")
    # Redis answers nobody while it waits for the disk; this shows how much of the tail that is.
    unsynced_polls = through_http(fits, "everysec")[2]
    library = rate_in_pool(fit_in_library, fits)
    peer = rate_in_pool(fit_in_surpyval, fits[:PEER_SAMPLE])

    print_table(
        [f"on {CORES} cores", "fits a second"],
        [
            ["HTTP, from submission until every item is downloaded", f"{http:.0f}"],
            ["the library in a process pool", f"{library:.0f}"],
            [f"surpyval in a process pool, on {PEER_SAMPLE} of them", f"{peer:.1f}"],
        ],
    )
    print_table(
        ["meanwhile", "requests", "median, ms", "99%, ms", "slowest, ms"],
        [
            [name, len(times), *(f"{milliseconds(times, p):.1f}" for p in (50, 99, 100))]
            for name, times in (
                ("poll", polls),
                ("single fit", singles),
                ("poll, `everysec`", unsynced_polls),
            )
        ],
    )
    return all(
        [
            verdict(f"{succeeded:,} of {FITS:,} fits succeeded", succeeded == FITS),
            verdict(f"{http / library:.0%} of the library's rate (70%)", http >= 0.7 * library),
            verdict(f"{http / peer:.0f} times surpyval's rate (30)", http >= 30 * peer),
            verdict("99% of polls take under 50 ms", milliseconds(polls, 99) < 50),
            verdict("every single fit returns within a second", max(singles) < 1),
        ]
    )


if __name__ == "__main__":
    raise SystemExit(not main())
