"""What 100 MB submissions, and requests past the limits, cost the server and its other callers."""

import time
from collections.abc import Callable, Iterator

from benchmarks.harness import print_machine, print_table, verdict
from benchmarks.serving import (
    MEGABYTE,
    batch_body,
    milliseconds,
    repeating,
    resident_bytes,
    running_service,
    timed_request,
)
from tests.support.fleets import fleet
from tests.support.jobs import SMALL_FIT, WAIT, swollen_workbook


def repeated(head: bytes, unit: bytes, tail: bytes, megabytes: int = 100) -> Iterator[bytes]:
    yield head
    yield from [unit * (MEGABYTE // len(unit))] * megabytes
    yield tail


def large_batch() -> Iterator[bytes]:
    items = batch_body(fleet(500, records=235))[len(b'{"fits": [') : -2]
    yield from (b'{"fits": [', items, *[b"," + items] * 99, b"]}")


def large_fit() -> Iterator[bytes]:
    record = b'{"time": %b, "status": "failed", "count": 1, "entry": 10.25, "mode": "%b"},'
    rows = b"".join(record % (b"%d.125" % (99 + n), b"fatigue " * 3) for n in range(9_999))
    yield from (b'{"data": {"records": [', *[rows] * 100, b'{"time": 5}]}}')


WORKBOOK, FORM_HEADERS = swollen_workbook(megabytes=1000)
CASES: dict[str, tuple[str, int, Callable[[], Iterator[bytes]]]] = {
    "a batch of 50,000 fits": ("batches", 202, large_batch),
    "a fit of a million records": ("fits", 202, large_fit),
    "a chunked body past the limit": ("fits", 413, lambda: repeated(b"", b" ", b"", 200)),
    "50 million times": (
        "fits",
        422,
        lambda: repeated(b'{"data": {"failures": [', b"1,", b"1]}}"),
    ),
    "33 million fits": ("batches", 422, lambda: repeated(b'{"fits": [', b"{},", b"{}]}")),
    "16 million unknown fields": ("fits", 422, lambda: repeated(b"{", b'"a":1,', b'"a":1}')),
    "JSON nested 100 million deep": ("fits", 422, lambda: repeated(b"", b"[", b"")),
    "a workbook that unpacks to 1 GB": ("fits/upload", 422, lambda: iter([WORKBOOK])),
}


def main() -> bool:
    print_machine()
    rows, slowest_poll, slowest_fit, refusals = [], 0.0, 0.0, []
    with running_service() as service:
        other = service.run("/v1/fits", SMALL_FIT)["id"]
        poll = timed_request(service, "GET", f"/v1/jobs/{other}")
        single = timed_request(service, "POST", "/v1/fits", json=SMALL_FIT, headers=WAIT)
        memory = resident_bytes(service)
        for name, (path, status, body) in CASES.items():
            pieces, before = list(body()), memory()
            headers = FORM_HEADERS if path.endswith("upload") else {}
            with (
                repeating(poll, 0.02) as polls,
                repeating(single, 0.2) as singles,
                repeating(memory, 0.05) as samples,
            ):
                started = time.perf_counter()
                response = service.client.post(f"/v1/{path}", content=iter(pieces), headers=headers)
                elapsed = time.perf_counter() - started
            assert response.status_code == status, response.text
            growth = (max(samples) - before) / MEGABYTE
            if status == 202:
                service.client.delete(response.headers["location"])
                service.run("/v1/fits", SMALL_FIT)
                time.sleep(5)
            else:
                refusals.append((elapsed, growth))
            slowest_poll = max(slowest_poll, *polls)
            slowest_fit = max(slowest_fit, *singles)
            size = sum(map(len, pieces)) / MEGABYTE
            figures = (size, status, elapsed, growth, milliseconds(polls, 100))
            rows.append([name, *map(format, figures, (".0f", "d", ".1f", ".0f", ".0f"))])
    print_table(["request", "MB", "status", "seconds", "memory, MB more", "slowest poll, ms"], rows)
    longest, largest = map(max, zip(*refusals, strict=True))
    return all(
        [
            verdict("no other caller's poll takes a quarter of a second", slowest_poll < 0.25),
            verdict(f"their slowest fit takes {slowest_fit:.2f} s (1)", slowest_fit < 1),
            verdict("each refusal takes under 2 s and 300 MB", longest < 2 and largest < 300),
        ]
    )


if __name__ == "__main__":
    raise SystemExit(not main())
