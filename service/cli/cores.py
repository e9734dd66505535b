"""Fits a fleet's parts in this process, and on all cores once that pays."""

import multiprocessing
import signal
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor

from wearout.fleet.local import Part, fit_part
from wearout.jobs.machine import usable_cores
from wearout.schemas.batch import BatchItem

# Starting more processes takes about this long, so a short fleet is done sooner without.
_SECONDS_ALONE = 2
_CHUNK_SECONDS = 0.2


def fit_parts(parts: Iterator[Part]) -> Iterator[BatchItem]:
    processes, started = usable_cores(), 0.0
    for part in parts:
        yield fit_part(part)
        # The first fit also loads the kernels.
        started = started or time.monotonic()
        if processes > 1 and time.monotonic() - started > _SECONDS_ALONE:
            break
    else:
        return
    chunk = max(1, int(part.index * _CHUNK_SECONDS / _SECONDS_ALONE))
    # Ctrl-C is for this process, which ends the others.
    ignoring = (signal.SIGINT, signal.SIG_IGN)
    pool = ProcessPoolExecutor(
        processes, multiprocessing.get_context("spawn"), signal.signal, ignoring
    )
    try:
        yield from pool.map(fit_part, parts, chunksize=chunk)
    finally:
        pool.shutdown(cancel_futures=True)
