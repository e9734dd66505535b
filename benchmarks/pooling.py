"""Parts fitted alone and pooled: simulated catalogues, and a back-test on real hard drives.

Run with `python -m benchmarks.pooling [catalogues] [drives] [--parts N] [--seeds N]`.
"""

import argparse
import csv
import sys
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import product
from typing import Any

import numpy as np

import wearout
from benchmarks import harness
from benchmarks.averaging import holds
from benchmarks.catalogues import MIXES, Part, best_possible_regrets, catalogue
from benchmarks.truths import COSTS
from tests.support.samples import as_life_data
from wearout.calendar.replay import interval_score
from wearout.pooling.evidence import evidence_of
from wearout.pooling.learning import learn_pool
from wearout.schemas.fit_result import FitResult

_DAYS = (date(2014, 3, 31), date(2014, 9, 30), date(2015, 3, 31))
_YEAR, _MOST_HOURS = timedelta(366), 70_000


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
    """For each part: answered, B10 held, regret, and its lowest possible cost rate.

    A part with no answer runs to failure.
    """
    rows = []
    results = fits([part.data for part in parts], pools, replacement_policy=COSTS)
    for part, fit in zip(parts, results, strict=True):
        held = holds(dict(fit.b_lives[10]), part.kind.b_life(10)) if fit else np.nan
        age = fit.replacement_policy.optimal_age if fit and fit.replacement_policy else None
        rows.append((fit is not None, held, part.kind.regret(age), part.kind.lowest_cost_rate))
    return np.array(rows, dtype=float)


def _summary(judged: np.ndarray) -> np.ndarray:
    """The means, then the whole catalogue's cost over the lowest possible."""
    return np.append(np.nanmean(judged[:, :3], axis=0), np.average(judged[:, 2], 0, judged[:, 3]))


def catalogues(size: int, seeds: int) -> list[tuple[str, bool]]:
    rows, failures, informed = (defaultdict(list) for _ in range(3))
    for mix, seed in product(MIXES, range(seeds)):
        parts = catalogue(size, seed, mix)
        failures[mix] += [len(part.data["failures"]) for part in parts]
        ways: dict[str, Sequence[object] | None] = {"alone": None, "one pool": [None] * size}
        if len(MIXES[mix]) > 1:
            ways["a pool a class"] = [part.label for part in parts]
            ways["pools of about ten"] = [(part.label, at // 30) for at, part in enumerate(parts)]
        for name, pools in ways.items():
            rows[mix, name].append(judge(parts, pools))
        if len(MIXES[mix]) > 1:
            least = [part.kind.lowest_cost_rate for part in parts]
            informed[mix] += zip(best_possible_regrets(parts, mix), least, strict=True)
    found = {key: _summary(np.concatenate(each)) for key, each in rows.items()}
    print(f"{seeds} catalogues of {size} parts each")
    harness.print_table(
        ["classes", "failures", "fitted", "answered", "B10 held", "regret", "of the total cost"],
        (
            [mix, f"{np.median(failures[mix]):g}", name, *(f"{x:.1%}" for x in row)]
            for (mix, name), row in found.items()
        ),
    )
    for mix, pairs in informed.items():
        regrets, least = map(np.array, zip(*pairs, strict=True))
        for aim, own in zip(("cost", "regret"), regrets.T, strict=True):
            print(
                f"Knowing how the {mix} classes are drawn, but not the labels, the lowest expected "
                f"{aim} gives {own.mean():.1%} regret, and {np.average(own, 0, least):.1%} of the "
                "total cost"
            )
    pooled = np.array([row for (_, name), row in found.items() if "pool" in name])
    # In a pool of ten, it happens that nothing has failed, and there is nothing to learn from.
    answered = [
        row[0] for (_, name), row in found.items() if name in ("one pool", "a pool a class")
    ]
    alone, one, classes = (
        found["overlapping", name] for name in ("alone", "one pool", "a pool a class")
    )
    ratio, in_total = one[2:] / alone[2:]
    return [
        ("every pooled part is answered", min(answered) == 1),
        ("B10 is held 87 to 93%", bool((abs(pooled[:, 1] - 0.9) <= 0.03).all())),
        ("regret is under 5% with classes", classes[2] < 0.05),
        (
            f"without them it is {ratio:.2f} of the unpooled (at most 0.75), and {in_total:.2f} by "
            "the total cost",
            ratio <= 0.75,
        ),
        (
            "pooling unrelated parts adds no regret",
            found["unrelated", "one pool"][2] <= found["unrelated", "alone"][2],
        ),
    ]


@dataclass
class _DriveModel:
    records: list[dict[str, Any]] = field(default_factory=list)
    running: list[dict[str, Any]] = field(default_factory=list)
    failures_ahead: int = 0


def _drive_models(today: date) -> list[_DriveModel]:
    """As they were known `today`. A drive is taken to gain hours evenly while it is seen."""
    models: dict[str, _DriveModel] = defaultdict(_DriveModel)
    with harness.reference_file("fleet/drives.csv").open() as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        entry, last = float(row["entry"]), float(row["time"])
        first_seen, last_seen = (
            date.fromisoformat(row[key]) for key in ("first_seen", "last_seen")
        )
        if last > _MOST_HOURS or first_seen > today:
            continue
        model, age, status = models[row["model"]], last, row["status"]
        if last_seen > today:
            age = entry + (last - entry) * ((today - first_seen) / (last_seen - first_seen))
            fails = status == "failed" and last_seen - today <= _YEAR
            ahead = _YEAR.days * 24 if fails else (last - age) * min(_YEAR / (last_seen - today), 1)
            model.running.append({"age": age, "usage_per_period": ahead})
            model.failures_ahead += fails
            status = "suspended"
        if age > entry:
            model.records.append({"time": age, "entry": entry, "status": status})
    return [model for model in models.values() if model.records]


def back_test(today: date, pooled: bool) -> list[float]:
    """Models with ten drives running; those answered, held, with fewer failures and with more; and
    the interval score, which mere width would raise."""
    models = _drive_models(today)
    found = fits([{"records": each.records} for each in models], [None] * len(models) * pooled)
    tested, totals = 0, []
    for model, fit in zip(models, found, strict=True):
        tested += len(model.running) >= 10
        if fit and len(model.running) >= 10:
            request = {"units": model.running, "periods": 1, "replace_failed": False}
            total = wearout.forecast(request, fit).total
            totals.append((total.lower, model.failures_ahead, total.upper))
    lower, seen, upper = np.transpose(totals)
    below, above = int((seen < lower).sum()), int((seen > upper).sum())
    score = round(interval_score(seen, lower, upper).mean(), 1)
    return [tested, len(seen), len(seen) - below - above, below, above, score]


def drives() -> list[tuple[str, bool]]:
    rows = {(day, pooled): back_test(day, pooled) for day in _DAYS for pooled in (False, True)}
    harness.print_table(
        ["known on", "fitted", "models", "answered", "held", "fewer failed", "more", "score"],
        ([day, "pooled" if pooled else "alone", *row] for (day, pooled), row in rows.items()),
    )
    tested, answered, held, *_ = rows[_DAYS[-1], True]
    claim = f"pooled on {_DAYS[-1]}, all are answered, and bounds hold for 34"
    return [(claim, answered == tested and held >= 34)]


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
