"""What the benchmarks share: one core, timing, tables and verdicts."""

import os
import platform
import resource
import statistics
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parents[1]
SIMULATED_DATA = REPOSITORY / "benchmarks" / "data"
# Real records, which the project may not pass on.
REFERENCE_DATA = REPOSITORY.parent / "shared" / "data"


def use_one_core() -> None:
    """Keep this process and its children on one core, where the system allows it."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The median wall time of `work`."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def reference_file(name: str) -> Path:
    if (path := SIMULATED_DATA / name).exists():
        return path
    path = REFERENCE_DATA / name
    if not path.exists():
        raise SystemExit(f"This benchmark needs {name} in {REFERENCE_DATA}.")
    return path


def print_machine() -> None:
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """In Markdown, ready for the docs."""
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print()


_missed: list[str] = []


def exit_by_verdicts() -> None:
    sys.exit(bool(_missed))


def verdict(claim: str, met: bool) -> bool:
    _missed.extend([] if met else [claim])
    print(f"{'met' if met else 'MISSED'}: {claim}")
    return met


def peak_bytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
