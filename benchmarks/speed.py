"""The CPU time of a default fit and of a pooled plan, beside the release before the compiled path.

Run with `python -m benchmarks.speed [default_fit] [pooled_plan]`. The two take turns, each in a
process of its own, so that both meet the same load.
"""

import argparse
import sys
from typing import Any

import numpy as np

from benchmarks import catalogues, harness, releases, truths

BASELINE, MOST = "966b9ce", 0.4
_PASSES = 8
_WEIBULL = {"weibull": {"scale": 1000, "shape": 2.5}}


def _seconds(calls: list[dict[str, Any]], repeats: int) -> np.ndarray:
    """For each call, here and in the baseline."""
    with releases.fitter() as new, releases.fitter(releases.release_folder(BASELINE)) as old:
        return np.array([[each.call(call, repeats)[0] for each in (new, old)] for call in calls])


def default_fit() -> tuple[str, bool]:
    kinds = [kind for kind in truths.kinds() if kind.units == 100]
    kinds.insert(1, truths.Kind("a third still running", _WEIBULL, 100, ages_up_to=2700))
    calls = [
        {"data": kind.sample(seed), "replacement_policy": truths.COSTS}
        for kind in kinds
        for seed in range(20)
    ]
    # Others' load lasts for seconds, so each call is timed in several passes, and its least counts.
    least = _seconds(calls * _PASSES, 3).reshape(_PASSES, len(kinds), -1, 2).min(axis=0)
    by_kind = 1000 * least.mean(axis=1)
    rows = [
        *zip((kind.name for kind in kinds), by_kind, strict=True),
        ("all", by_kind.mean(axis=0)),
    ]
    harness.print_table(
        ["100 records", "ms", f"ms at {BASELINE}", "ratio"],
        (
            [name, f"{now:.1f}", f"{before:.1f}", f"{now / before:.2f}"]
            for name, (now, before) in rows
        ),
    )
    ratio = np.divide(*by_kind.sum(axis=0))
    return f"a default fit takes {ratio:.2f} of the time ({MOST})", ratio <= MOST


def pooled_plan() -> tuple[str, bool]:
    rows = [
        (part.kind.name, age, status == "failures")
        for part in catalogues.catalogue(300, 1)
        for status, ages in part.data.items()
        for age in ages
    ]
    call = dict(zip(("group_by", "time", "failed"), zip(*rows, strict=True), strict=True))
    options = {"pooling": True, "usage_per_period": 100, **truths.COSTS}
    # The machine's speed drifts, so each round gives its own ratio. The first loads the kernels.
    rounds = _seconds([call | options] * 6, 1)[1:]
    now, ratio = np.median(rounds[:, 0]), np.median(np.divide(*rounds.T))
    claim = f"a pooled plan of 300 parts takes {now:.1f} s, {ratio:.2f} of the time ({MOST})"
    return claim, ratio <= MOST


def main() -> bool:
    parts = {part.__name__: part for part in (default_fit, pooled_plan)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    harness.print_machine()
    return all([harness.verdict(*parts[name]()) for name in parser.parse_args().parts])  # noqa: C419


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
