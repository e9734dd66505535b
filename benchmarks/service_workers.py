"""Two workers against one, a warm restart, and what the HTTP round trip adds to a fit.

An argument gives another number of evolutions than 200.
"""

import multiprocessing
import statistics
import sys
import time

import wearout
from benchmarks.harness import print_machine, print_table, seconds, verdict
from benchmarks.serving import running_service, timed_request
from tests.support.fleets import answer, fleet
from tests.support.jobs import WAIT, swarms

EVOLUTIONS = int(sys.argv[1]) if sys.argv[1:] else 200
ROUNDS = 3


def seconds_of_a_share(_: int) -> float:
    request = swarms(evolutions=EVOLUTIONS // 4)
    return seconds(lambda: wearout.fit(request), 1)


def gain_of_two_processes() -> float:
    """With no service at all: the most that this machine's cores allow."""
    with multiprocessing.get_context("spawn").Pool(2, seconds_of_a_share, (0,)) as pool:
        gains = []
        for _ in range(ROUNDS):
            together = max(pool.map(seconds_of_a_share, range(2)))
            gains.append(2 * pool.apply(seconds_of_a_share, (0,)) / together)
    return statistics.median(gains)


def main() -> bool:
    print_machine()
    request, small = swarms(evolutions=EVOLUTIONS), fleet(2)[1]
    with running_service(workers=1) as one, running_service(workers=2) as two:
        times: dict[int, list[float]] = {1: [], 2: []}
        answers = []
        # In turns, so that a change in the machine's speed meets both.
        for workers, service in [(1, one), (2, two)] * ROUNDS:
            started = time.perf_counter()
            answers.append(answer(service.run("/v1/fits", request)["result"]))
            times[workers].append(time.perf_counter() - started)

        round_trip = timed_request(two, "POST", "/v1/fits", json=small, headers=WAIT)
        over_http = statistics.median(round_trip() for _ in range(300))
        in_library = seconds(lambda: wearout.fit(small), 300)
        restarts = []
        for _ in range(ROUNDS):
            two.stop()
            restarts.append(seconds(two.start, 1))

    on_one, on_two = (statistics.median(times[workers]) for workers in (1, 2))
    print_table(
        ["case", "time"],
        [
            [f"{EVOLUTIONS} `lu_pso` evolutions, one worker", f"{on_one:.2f} s"],
            ["the same, two workers", f"{on_two:.2f} s"],
            ["a default fit of 100 records, in the library", f"{1000 * in_library:.1f} ms"],
            ["the same over HTTP, with `Prefer: wait`", f"{1000 * over_http:.1f} ms"],
            [f"warm restart until ready, slowest of {ROUNDS}", f"{max(restarts):.1f} s"],
        ],
    )
    print(f"Two plain processes do {gain_of_two_processes():.2f} times the work of one here.")
    return all(
        [
            verdict(
                f"two workers are {on_one / on_two:.2f} times as fast (1.7)", on_one >= 1.7 * on_two
            ),
            verdict("the answers are identical", all(found == answers[0] for found in answers)),
            verdict("a warm restart is ready in under 10 s", max(restarts) < 10),
        ]
    )


if __name__ == "__main__":
    raise SystemExit(not main())
