"""A thin catalogue through HTTP, with costs and a plan: alone and pooled, and ten times as large.

An argument replaces the 1,000 parts.
"""

import sys
import time
from typing import NamedTuple

from benchmarks.harness import print_machine, print_table, verdict
from benchmarks.serving import (
    MEGABYTE,
    batch_body,
    post_batch,
    repeating,
    resident_bytes,
    running_service,
)
from tests.support.fleets import catalogue

PARTS = int(sys.argv[1]) if sys.argv[1:] else 1_000
TIMES = 10
# So many times the parts may cost this many times as much, and still count as in proportion.
MOST_GROWTH = 1.2 * TIMES
DEFAULTS = {
    "replacement_policy": {"preventive_cost": 1, "failure_cost": 8},
    "plan": {"usage_per_period": 60},
}


class Costs(NamedTuple):
    seconds: float
    stored_megabytes: float
    peak_megabytes: float
    csv_first_byte_seconds: float
    csv_seconds: float
    report_seconds: float


def batch_costs(size: int, pooling: bool) -> Costs:
    fits = catalogue(size)
    with running_service() as service:
        service.run("/v1/batches", {"fits": fits[:300], "defaults": DEFAULTS, "pooling": pooling})
        body, memory = batch_body(fits, defaults=DEFAULTS, pooling=pooling), resident_bytes(service)
        store_before, memory_before = service.metric("wearout_store_used_bytes"), memory()
        with repeating(memory, 0.25) as samples:
            started = time.perf_counter()
            job = service.finished(post_batch(service, body), seconds=3600)
            fitted = time.perf_counter()
            with service.client.stream("GET", f"/v1/jobs/{job['id']}/items.csv") as export:
                pieces = [(time.perf_counter(), each.count(b"\n")) for each in export.iter_bytes()]
        report = service.client.get(f"/v1/jobs/{job['id']}/report").raise_for_status().text
        reported, totals = time.perf_counter(), job["result"]["plan"]
        assert sum(lines for _, lines in pieces) == size + 1
        assert job["result"]["succeeded"] == size or not pooling
        assert f"of {totals['parts']:,} parts saves" in report
        assert f"{totals['spares']:,} spares" in report
        return Costs(
            fitted - started,
            (service.metric("wearout_store_used_bytes") - store_before) / MEGABYTE,
            (max(samples) - memory_before) / MEGABYTE,
            pieces[0][0] - fitted,
            pieces[-1][0] - fitted,
            reported - pieces[-1][0],
        )


def main() -> bool:
    print_machine()
    cases = [(PARTS, False), (PARTS, True), (TIMES * PARTS, True)]
    alone, pooled, large = costs = [batch_costs(*case) for case in cases]
    print_table(
        ["parts", *(name.replace("_", " ") for name in Costs._fields)],
        [
            [f"{size:,} {'pooled' if pooling else 'alone'}", *(f"{each:.1f}" for each in row)]
            for (size, pooling), row in zip(cases, costs, strict=True)
        ],
    )
    ratio = pooled.seconds / alone.seconds
    claims = [(f"pooling takes {ratio:.2f} times as long (at most 2)", ratio <= 2)]
    for name, few, many in zip(("time", "the store", "peak memory"), pooled, large, strict=False):
        claims.append(
            (f"{name} grows {many / few:.1f} times for {TIMES}", many <= MOST_GROWTH * few)
        )
    return all([verdict(*claim) for claim in claims])  # noqa: C419


if __name__ == "__main__":
    raise SystemExit(not main())
