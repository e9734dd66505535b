"""Time and memory from 5,000 fits to 50,000.

An argument replaces the 5,000.
"""

import sys
import time

from benchmarks.harness import print_machine, print_table, verdict
from benchmarks.serving import (
    MEGABYTE,
    batch_body,
    post_batch,
    repeating,
    resident_bytes,
    running_service,
)
from tests.support.fleets import fleet
from tests.support.services import Service

FEWER = int(sys.argv[1]) if sys.argv[1:] else 5_000
SIZES = (FEWER, 10 * FEWER)
# Ten times the fits may cost this many times as much, and still count as linear.
MOST_GROWTH = 12


def stored_bytes(service: Service) -> float:
    return service.metric("wearout_store_used_bytes")


def batch_costs(size: int) -> tuple[float, float, float]:
    """Seconds, the growth of the store, and the peak growth of all processes."""
    fits = fleet(size)
    with running_service() as service:
        service.run("/v1/batches", {"fits": fits[:300]})
        body, memory = batch_body(fits), resident_bytes(service)
        store_before, memory_before = stored_bytes(service), memory()
        with repeating(memory, 0.25) as samples:
            started = time.perf_counter()
            job = service.finished(post_batch(service, body), seconds=3600)
            elapsed = time.perf_counter() - started
        assert job["result"]["succeeded"] == size, job
        return elapsed, stored_bytes(service) - store_before, max(samples) - memory_before


def main() -> bool:
    print_machine()
    costs = [batch_costs(size) for size in SIZES]
    print_table(
        ["fits", "seconds", "store, MB", "all processes at their peak, MB more"],
        [
            [f"{size:,}", f"{elapsed:.1f}", f"{store / MEGABYTE:.0f}", f"{peak / MEGABYTE:.0f}"]
            for size, (elapsed, store, peak) in zip(SIZES, costs, strict=True)
        ],
    )
    growth = zip(("time", "the store", "peak memory"), *costs, strict=True)
    verdicts = [
        verdict(f"{name} grows {large / small:.1f} times for 10", large <= MOST_GROWTH * small)
        for name, small, large in growth
    ]
    return all(verdicts)


if __name__ == "__main__":
    raise SystemExit(not main())
