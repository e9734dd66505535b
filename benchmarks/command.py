"""The CPU time of a warm `wearout fit`, beside the first release's."""

import os
import resource
import statistics
import subprocess
import sys
from pathlib import Path

from benchmarks import harness, releases

ROUNDS = 9


def cpu_seconds(checkout: Path) -> float:
    command = [sys.executable, "-m", "service", "fit", "examples/gu_spindle.csv"]
    # Warm means that both have their bytecode.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run(command, cwd=checkout, env=environment, check=True, capture_output=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def main() -> bool:
    harness.print_machine()
    checkouts = (harness.REPOSITORY, releases.release_folder())
    # They take turns. The first round may compile.
    times = [[*map(cpu_seconds, checkouts)] for _ in range(ROUNDS + 1)][1:]
    now, before = map(statistics.median, zip(*times, strict=True))
    claim = f"{now:.2f} s against {before:.2f} s, or {now / before:.2f} (at most 0.5)"
    return harness.verdict(claim, now <= before / 2)


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
