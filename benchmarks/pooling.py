"""Parts fitted alone and pooled: simulated catalogues, and a back-test on real hard drives.

Run with `python -m benchmarks.pooling [catalogues] [drives] [--parts N] [--seeds N]`.
"""

import argparse
import csv
import sys
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np

import wearout
from benchmarks import harness
from benchmarks.averaging import holds
from benchmarks.catalogues import Part, best_possible_regrets, catalogue
from benchmarks.truths import COSTS
from tests.support.samples import as_life_data
from wearout.pooling.evidence import evidence_of
from wearout.pooling.learning import learn_pool
from wearout.schemas.fit_result import FitResult

_TODAY, _HOURS_A_YEAR, _MOST_HOURS = date(2015, 3, 31), 8784, 70_000


def fits(
    samples: Sequence[dict[str, Any]], pools: Sequence[object] | None, **request: Any
) -> list[FitResult | None]:
    """With no `pools`, each alone. None stands for a refusal."""
    evidence = defaultdict(list)
    for data, name in zip(samples, pools or (), strict=False):
        evidence[name].append(evidence_of(as_life_data(data)))
    priors = {name: {"prior": {"learned": learn_pool(parts)}} for name, parts in evidence.items()}
    found: list[FitResult | None] = []
    for index, data in enumerate(samples):
        try:
            found.append(
                wearout.fit({"data": data} | request | (priors[pools[index]] if pools else {}))
            )
        except wearout.InputError:
            found.append(None)
    return found


def judge(parts: Sequence[Part], pools: Sequence[object] | None) -> np.ndarray:
    """For each part: answered, B10 held, and regret. A part with no answer runs to failure."""
    rows = []
    results = fits([part.data for part in parts], pools, replacement_policy=COSTS)
    for part, fit in zip(parts, results, strict=True):
        held = holds(dict(fit.b_lives[10]), part.kind.b_life(10)) if fit else np.nan
        age = fit.replacement_policy.optimal_age if fit and fit.replacement_policy else None
        rows.append((fit is not None, held, part.kind.regret(age)))
    return np.array(rows, dtype=float)


def catalogues(size: int, seeds: int) -> list[tuple[str, bool]]:
    rows, failures, best = defaultdict(list), [], []
    for seed in range(seeds):
        parts, unrelated = catalogue(size, seed), catalogue(size, seed, related=False)
        failures += [len(part.data["failures"]) for part in parts]
        best += best_possible_regrets(parts)
        in_tens = [(part.label, index // 30) for index, part in enumerate(parts)]
        for name, which, pools in (
            ("alone", parts, None),
            ("a pool a class", parts, [part.label for part in parts]),
            ("pools of about ten of a class", parts, in_tens),
            ("one pool", parts, [None] * size),
            ("unrelated, alone", unrelated, None),
            ("unrelated, one pool", unrelated, [None] * size),
        ):
            rows[name].append(judge(which, pools))
    means = {name: np.nanmean(np.concatenate(each), axis=0) for name, each in rows.items()}
    print(f"{seeds} catalogues of {size} parts, with a median of {np.median(failures):g} failures")
    harness.print_table(
        ["parts", "answered", "B10 held", "regret"],
        ([name, *(f"{x:.1%}" for x in row)] for name, row in means.items()),
    )
    print(f"Knowing how the parts are drawn, but not their classes: {np.mean(best):.1%} regret")
    alone, classes, _, one, strangers, lumped = means.values()
    pooled, ratio = np.array([classes, one, lumped]), one[2] / alone[2]
    return [
        ("every pooled part is answered", pooled[:, 0].min() == 1),
        ("B10 is held 87 to 93%", bool((abs(pooled[:, 1] - 0.9) <= 0.03).all())),
        ("regret is under 5% with classes", classes[2] < 0.05),
        (f"without them it is {ratio:.2f} of the unpooled (at most 0.75)", ratio <= 0.75),
        ("pooling unrelated parts adds no regret", lumped[2] <= strangers[2]),
    ]


@dataclass
class _DriveModel:
    records: list[dict[str, Any]] = field(default_factory=list)
    running: list[dict[str, Any]] = field(default_factory=list)
    failures_ahead: int = 0


def _drive_models() -> list[_DriveModel]:
    """As they were known on `_TODAY`. A drive is taken to gain hours evenly while it is seen."""
    models: dict[str, _DriveModel] = defaultdict(_DriveModel)
    with harness.reference_file("fleet/drives.csv").open() as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        entry, last = float(row["entry"]), float(row["time"])
        first_seen, last_seen = (
            date.fromisoformat(row[key]) for key in ("first_seen", "last_seen")
        )
        if last > _MOST_HOURS or first_seen > _TODAY:
            continue
        model, age, status = models[row["model"]], last, row["status"]
        if last_seen > _TODAY:
            age = entry + (last - entry) * ((_TODAY - first_seen) / (last_seen - first_seen))
            ahead = _HOURS_A_YEAR if status == "failed" else last - age
            model.running.append({"age": age, "usage_per_period": ahead})
            model.failures_ahead += status == "failed"
            status = "suspended"
        if age > entry:
            model.records.append({"time": age, "entry": entry, "status": status})
    return [model for model in models.values() if model.records]


def drives() -> list[tuple[str, bool]]:
    models, rows = _drive_models(), []
    samples = [{"records": model.records} for model in models]
    for name, pools in (("alone", None), ("pooled", [None] * len(models))):
        totals = []
        for model, fit in zip(models, fits(samples, pools), strict=True):
            if fit and len(model.running) >= 10:
                request = {"units": model.running, "periods": 1, "replace_failed": False}
                total = wearout.forecast(request, fit).total
                totals.append((total.lower, model.failures_ahead, total.upper))
        lower, seen, upper = np.transpose(totals)
        below, above = (seen < lower).sum(), (seen > upper).sum()
        rows.append(
            [name, len(seen), len(seen) - below - above, below, above, np.median(upper - lower)]
        )
    tested = sum(len(model.running) >= 10 for model in models)
    print(f"{tested} of {len(models)} models had ten drives or more running on {_TODAY}")
    harness.print_table(
        ["drives", "answered", "held", "fewer failed", "more failed", "median width"], rows
    )
    return [
        (
            "pooled, all are answered, and bounds hold for 34",
            rows[1][1] == tested and rows[1][2] >= 34,
        )
    ]


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("which", nargs="*", default=["catalogues", "drives"])
    parser.add_argument("--parts", type=int, default=1000)
    parser.add_argument("--seeds", type=int, default=3)
    given = parser.parse_args()
    harness.print_machine()
    claims = catalogues(given.parts, given.seeds) if "catalogues" in given.which else []
    claims += drives() if "drives" in given.which else []
    return all([harness.verdict(*claim) for claim in claims])  # noqa: C419


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
