"""What one caller can do to the others: hold every process, or swell the web process.

An argument gives another number of large fits than 1,000.
"""

import statistics
import sys
import time

from benchmarks.harness import print_machine, print_table, verdict
from benchmarks.serving import MEGABYTE, repeating, running_service
from tests.support.fleets import fleet
from tests.support.jobs import WAIT, long_fit
from tests.support.services import Service, eventually

ROUNDS = 3
LARGE_FITS, LARGE_RECORDS = int(sys.argv[1]) if sys.argv[1:] else 1000, 1000
GREED = {
    "nothing": [],
    "a swarm that runs for minutes": [("/v1/fits", long_fit(evolutions=20))],
    "40 batches of 250": [("/v1/batches", {"fits": fleet(250)})] * 40,
    "40 swarms, and 40 batches of them": [
        ("/v1/fits", long_fit(evolutions=20)),
        ("/v1/batches", {"fits": [long_fit()] * 10}),
    ]
    * 40,
}


def seconds_to_end(service: Service, path: str, body: object) -> float:
    started = time.perf_counter()
    job = service.client.post(path, json=body, headers=WAIT).json()
    assert job["status"] == "succeeded", job
    return time.perf_counter() - started


def beside(service: Service, requests: list[tuple[str, dict]]) -> list[list[float]]:
    greedy, fits = service.new_client("greedy"), fleet(20, seed=1)
    ids = [greedy.post(path, json=body).raise_for_status().json()["id"] for path, body in requests]
    eventually(lambda: not ids or service.metric("wearout_running_tasks") >= 2)
    singles = [seconds_to_end(service, "/v1/fits", fits[1]) for _ in range(ROUNDS)]
    batches = [seconds_to_end(service, "/v1/batches", {"fits": fits}) for _ in range(ROUNDS)]
    assert not ids or service.metric("wearout_unfinished_fits"), "the greedy caller was done"
    for job_id in ids:
        greedy.delete(f"/v1/jobs/{job_id}")
    return [singles, batches]


def growth_for_a_simulation(service: Service) -> float:
    """Of the web process and its helpers, in bytes, when a simulation names many large fits."""
    fit = fleet(2, LARGE_RECORDS)[1] | {"model": {"components": 2}}
    defaults = {"inference": {"memberships": True, "bounds": "none"}}
    batch = service.run("/v1/batches", {"defaults": defaults, "fits": [fit] * LARGE_FITS})
    parts = [{"name": str(n), "fit_id": f"{batch['id']}:{n}"} for n in range(LARGE_FITS)]
    api = service.child("api")

    def resident() -> float:
        return sum(process.memory_info().rss for process in (api, *api.children()))

    before = resident()
    with repeating(resident, 0.02) as sizes:
        service.submit("/v1/simulations", {"components": parts})
    return max(sizes) - before


def main() -> bool:
    print_machine()
    with running_service(api_keys="greedy,modest") as service:
        service.client = service.new_client("modest")
        times = {name: beside(service, requests) for name, requests in GREED.items()}
        growth = growth_for_a_simulation(service) / MEGABYTE
    print_table(
        ["the other caller has sent", "one fit: median, slowest", "a batch of 20"],
        [
            [name, *(f"{statistics.median(each):.2f} s, {max(each):.2f} s" for each in both)]
            for name, both in times.items()
        ],
    )
    single, batch = (max(max(both[n]) for both in times.values()) for n in (0, 1))
    return all(
        [
            verdict("a single fit ends within 2 s", single < 2),
            verdict("a batch of 20 ends within 4 s", batch < 4),
            verdict(
                f"a simulation of {LARGE_FITS:,} large fits adds {growth:.0f} MB (100)",
                growth < 100,
            ),
        ]
    )


if __name__ == "__main__":
    raise SystemExit(not main())
