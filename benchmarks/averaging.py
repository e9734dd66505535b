"""The default's bounds and advice on fleets with known truths, beside the first release's.

Run with `python -m benchmarks.averaging [decisions] [fleets] [other_truths] [cost] [--samples N]`.
"""

import argparse
import contextlib
import io
import json
import sys
import time
import warnings
import zlib
from typing import Any

import numpy as np

from benchmarks import harness, releases, truths

# The warnings that would make a reader doubt the replacement age.
ON_THE_ADVICE = {
    "models_disagree",
    "few_failures",
    "decision_uncertain",
    "age_beyond_data",
    "wear_out_unseen",
    "tail_not_trusted",
    "saving_uncertain",
    "poor_fit",
}
_FIGURES = ("b10", "b1", "too_high", "width", "regret", "silent", "poor_fit")


def request_for(kind: truths.Kind, seed: int) -> dict[str, Any]:
    return {"data": kind.sample(seed), "replacement_policy": truths.COSTS}


def holds(life: dict[str, Any], truth: float) -> bool:
    return (life["lower"] or 0) <= truth <= (life["upper"] or np.inf)


def judge(kind: truths.Kind, fitter: releases.Fitter, samples: int) -> dict[str, float]:
    """Shares of the answered samples, the mean regret, and the median width of ln B10's bounds."""
    b10, b1, rows = kind.b_life(10), kind.b_life(1), []
    for seed in range(samples):
        if (result := json.loads(fitter.fit(request_for(kind, seed))[1])) is None:
            continue
        lives, policy = result["b_lives"], result["replacement_policy"]
        codes = {each["code"] for each in result["warnings"] + policy["warnings"]}
        lower, upper = lives["10"]["lower"] or 1e-300, lives["10"]["upper"] or np.inf
        regret = kind.regret(policy["optimal_age"])
        coverage = holds(lives["10"], b10), holds(lives["1"], b1), lower > b10
        silent = regret > 0.25 and not codes & ON_THE_ADVICE
        rows.append((*coverage, np.log(upper / lower), regret, silent, "poor_fit" in codes))
    figures = dict(zip(_FIGURES, np.mean(rows, axis=0), strict=True))
    return figures | {"width": np.median(rows, axis=0)[3], "answered": len(rows) / samples}


def judged(name: str, samples: int) -> tuple[list[truths.Kind], dict[str, np.ndarray]]:
    """Prints a table, and returns each figure for every kind."""
    kinds = truths.kinds(name)
    with releases.fitter() as new, releases.fitter(releases.release_folder()) as old:
        both = [[judge(kind, each, samples) for kind in kinds] for each in (new, old)]
    now, before = ({key: np.array([r[key] for r in rows]) for key in rows[0]} for rows in both)
    now["width"], before["width"] = now["width"] / before["width"], np.ones(len(kinds))
    rows = [(kind.name, {key: now[key][j] for key in now}) for j, kind in enumerate(kinds)]
    for label, figures in (("mean", now), (f"mean at {releases.RELEASE}", before)):
        rows.append((label, {key: values.mean() for key, values in figures.items()}))
    harness.print_table(
        ["kind", *now],
        (
            [label, *(format(x, ".2f" if key == "width" else ".1%") for key, x in row.items())]
            for label, row in rows
        ),
    )
    return kinds, now


def decisions(samples: int) -> list[tuple[str, bool]]:
    kinds, now = judged("proving_ground.json", samples)
    b10, b1, high, regret = (now[key] for key in ("b10", "b1", "too_high", "regret"))
    is_weibull = [set(k.truth) == {"weibull"} and len(k.truth["weibull"]) == 2 for k in kinds]
    width = np.median(now["width"])
    return [
        ("B10 is held 88 to 93%, at worst 85%", 0.88 <= b10.mean() <= 0.93 and b10.min() >= 0.85),
        ("B1 is held 86%, at worst 75%", b1.mean() >= 0.86 and b1.min() >= 0.75),
        (
            "B10's lower bound is too high 7%, at worst 10%",
            high.mean() <= 0.07 and high.max() <= 0.1,
        ),
        ("regret is 2%, at worst 9%", regret.mean() <= 0.02 and regret.max() <= 0.09),
        (f"B10's bounds are {width:.2f} times as wide (at most 1.3)", width <= 1.3),
        ("under 0.5% of the advice is bad with no warning", now["silent"].mean() < 0.005),
        ("poor_fit fires on at most 3% of Weibulls", now["poor_fit"][is_weibull].max() <= 0.03),
    ]


def fleets(samples: int) -> list[tuple[str, bool]]:
    """Falling hazards, large and steep samples, and then three young fleets."""
    kinds = truths.kinds("fleets.json")
    with releases.fitter() as fitter:
        rows = [judge(kind, fitter, samples) for kind in kinds]
    harness.print_table(
        ["kind", "regret", "B10 held"],
        (
            [k.name, f"{r['regret']:.1%}", f"{r['b10']:.1%}"]
            for k, r in zip(kinds, rows, strict=True)
        ),
    )
    regret, held = (np.array([row[key] for row in rows]) for key in ("regret", "b10"))
    return [
        ("the first five have a regret of at most 3%", regret[:5].max() <= 0.03),
        ("their B10 is held in at least 85%", held[:5].min() >= 0.85),
        (
            f"the young ones have a regret of {regret[5:].mean():.1%} (25%)",
            regret[5:].mean() <= 0.25,
        ),
    ]


def other_truths(samples: int) -> list[tuple[str, bool]]:
    judged("other_truths.json", samples)
    return []


def peer_seconds(data: dict[str, Any]) -> float:
    from reliability.Fitters import Fit_Everything

    plots = ("histogram_plot", "PP_plot", "probability_plot", "best_distribution_probability_plot")
    quiet = {f"show_{name}": False for name in plots} | {"print_results": False}
    start = time.process_time()
    with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(io.StringIO()):
        Fit_Everything(data["failures"], data["suspensions"] or None, **quiet)
    return time.process_time() - start


def cost(samples: int) -> list[tuple[str, bool]]:
    """Medians of 15 samples a kind. The peer takes no late entry, and gets one sample."""
    rows = []
    with releases.fitter() as new, releases.fitter(releases.release_folder()) as old:
        for kind in truths.kinds():
            figures = []
            for seed in range(min(samples, 15)):
                request = request_for(kind, seed)
                (now, result), (before, released) = (each.fit(request, 3) for each in (new, old))
                if before:
                    packed = [len(zlib.compress(each.encode(), 1)) for each in (result, released)]
                    sizes = len(result) / len(released), packed[0] / packed[1]
                    figures.append((1000 * now, now / before, *sizes))
            ours, data = np.median(figures, axis=0), kind.sample(0)
            peer = 1000 * peer_seconds(data) / ours[0] if "failures" in data else np.nan
            rows.append((kind.name, *ours, peer))
    middle = np.nanmedian([row[1:] for row in rows], axis=0)
    header = ["kind", "ms", "time over release", "JSON", "compressed", "Fit_Everything over ours"]
    harness.print_table(
        header, ([name, *(f"{x:.1f}" for x in row)] for name, *row in [*rows, ("median", *middle)])
    )
    return [
        (f"the median kind takes {middle[1]:.1f} times as long (at most 4)", middle[1] <= 4),
        (f"it stores {middle[3]:.1f} times as much (at most 3)", middle[2:4].max() <= 3),
    ]


def main() -> bool:
    parts = {part.__name__: part for part in (decisions, fleets, other_truths, cost)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--samples", type=int, default=1000)
    given = parser.parse_args()
    harness.print_machine()
    claims = [claim for name in given.parts for claim in parts[name](given.samples)]
    return all([harness.verdict(*claim) for claim in claims])  # noqa: C419


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
