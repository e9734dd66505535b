"""Replays real fleets through the service, beside a rule that takes each part's recent rate.

python -m benchmarks.backtest [FLEET ...] [--url URL] [--undated]

On each of several past days, the service is sent what was known then, as one pooled batch. It
forecasts the first failures of the running units, a quarter and a year ahead, for every part with
ten or more of them. Without a URL, a service is started.
"""

import argparse
import csv
from collections import Counter, defaultdict
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import date

import httpx
import numpy as np

from benchmarks.harness import exit_by_verdicts, print_table, reference_file, verdict
from benchmarks.serving import running_service
from wearout.calendar.replay import HALF_LIFE, interval_score, recent_rate_bounds

# The first and last day of forecasting, and the days from one to the next.
FLEETS = {
    "drives": ("2014-03-31", "2015-12-31", 182),
    "gpus": ("2015-06-30", "2019-01-31", 182),
    "nodes": ("2003-12-31", "2005-06-01", 91),
    "mains": ("2005-12-31", "2021-12-31", 730),
}
HORIZONS = (91, 365)
# The drives' few greater ages are errors.
MOST_HOURS = 70_000


@dataclass
class Part:
    """One entry a unit. Days are ordinals, and a unit ages evenly between its two."""

    entry: np.ndarray
    time: np.ndarray
    failed: np.ndarray
    first: np.ndarray
    last: np.ndarray

    def age_on(self, day):
        share = np.clip((day - self.first) / (self.last - self.first), 0, 1)
        return self.entry + share * (self.time - self.entry)

    def records(self, today):
        known = self.first < today
        rows = zip(
            self.entry,
            self.age_on(today),
            self.failed & (self.last <= today),
            self.first,
            np.minimum(self.last, today),
            strict=True,
        )
        return [
            {
                "entry": entry,
                "time": age,
                "status": "failed" if failed else "suspended",
                "count": count,
                "start_date": iso(first),
                "end_date": iso(last),
            }
            for (entry, age, failed, first, last), count in Counter(
                row for row, kept in zip(rows, known, strict=True) if kept
            ).items()
        ]

    def ahead(self, today, days):
        """The running units' ages, the age that each was to gain, and how many of them failed.

        Nobody knows when a failed unit would have been withdrawn, so it takes the fate of a random
        unit that outlasted it. Giving it the whole horizon would let the future into the forecast.
        """
        rng, running = (
            np.random.default_rng(0),
            np.flatnonzero((self.first < today) & (self.last > today)),
        )
        running = running[np.argsort(self.last[running], kind="stable")]
        ends, fails = (
            self.last[running],
            self.failed[running] & (self.last[running] <= today + days),
        )
        stay = np.minimum(ends, today + days)
        for index in np.flatnonzero(fails)[::-1]:
            later = np.searchsorted(ends, ends[index], side="right")
            stay[index] = (
                stay[rng.integers(later, len(ends))] if later < len(ends) else today + days
            )
        pace = ((self.time - self.entry) / (self.last - self.first))[running]
        return self.age_on(today)[running], pace * (stay - today), int(fails.sum())

    def recent(self, today):
        """Failures and running, each counted half for every `HALF_LIFE` days that it lies back."""

        def weight(day):
            return 0.5 ** ((today - np.minimum(day, today)) / HALF_LIFE)

        running = (
            (self.time - self.entry)
            / (self.last - self.first)
            * (weight(self.last) - weight(self.first))
            * HALF_LIFE
            / np.log(2)
        )
        return np.array(
            [weight(self.last)[self.failed & (self.last <= today)].sum(), running.sum()]
        )


def iso(day):
    return date.fromordinal(int(day)).isoformat()


def ordinal(text):
    return date.fromisoformat(text).toordinal()


def read(path):
    rows = defaultdict(list)
    with open(path) as file:
        for row in csv.DictReader(file):
            first, last = (ordinal(row[key]) for key in ("first_seen", "last_seen"))
            if first < last and float(row["entry"]) < float(row["time"]) <= MOST_HOURS:
                rows[row["model"]] += [
                    (
                        float(row["entry"]),
                        float(row["time"]),
                        row["status"] == "failed",
                        first,
                        last,
                    )
                ] * int(row.get("count", 1))
    return {name: Part(*map(np.array, zip(*units, strict=True))) for name, units in rows.items()}


def recent_rate(part, fleet_rate, today, gains):
    """The rule: the part's recent rate, drawn towards the fleet's, and free to wander by half."""
    failures, running = part.recent(today) + np.array([1, 1 / fleet_rate])
    mean = -np.expm1(-failures / running * gains).sum()
    return mean, *np.minimum(recent_rate_bounds(mean, failures), len(gains))


def fit_ids(http, parts, today, dated):
    fits = []
    for name, part in parts.items():
        if rows := part.records(today):
            kept = [{k: v for k, v in row.items() if dated or "date" not in k} for row in rows]
            fits.append({"reference": name, "data": {"records": kept}})
    job = http.post("/v1/batches", json={"pooling": True, "fits": fits}).raise_for_status().json()
    while job["status"] in ("queued", "running"):
        job = http.get(f"/v1/jobs/{job['id']}", headers={"Prefer": "wait=30"}).json()
    items = http.get(f"/v1/jobs/{job['id']}/items", params={"limit": 1000}).json()["items"]
    return {item["reference"]: item["fit_id"] for item in items}


def forecasts(http, fleet, dated):
    """Rows of the failures seen, the service's mean and bounds, and the rule's."""
    parts, (start, stop, step), rows = read(reference_file(f"fleet/{fleet}.csv")), FLEETS[fleet], []
    end = max(part.last.max() for part in parts.values())
    for today in range(ordinal(start), ordinal(stop) + 1, step):
        ids = fit_ids(http, parts, today, dated)
        fleet_rate = np.divide(*sum(part.recent(today) for part in parts.values()))
        for days in (days for days in HORIZONS if today + days <= end):
            for name, part in parts.items():
                ages, gains, seen = part.ahead(today, days)
                if len(ages) < 10:
                    continue
                units = [
                    {"age": age, "usage_per_period": gain, "count": count}
                    for (age, gain), count in Counter(zip(ages, gains, strict=True)).items()
                ]
                request = {"fit_id": ids[name], "units": units, "period_days": days}
                request |= {"periods": 1, "replace_failed": False}
                answer = http.post("/v1/forecasts", json=request).json()
                if "total" not in answer:
                    print(f"No forecast for {name} on {iso(today)}, so none is taken to fail.")
                total = answer.get("total", defaultdict(int))
                ours = total["expected_failures"], total["lower"], total["upper"]
                rows.append((seen, *ours, *recent_rate(part, fleet_rate, today, gains)))
    return np.array(rows, float).T


def figures(seen, mean, lower, upper):
    """The score, how often the bounds held, and how often where ten or more were expected."""
    held = (lower <= seen) & (seen <= upper)
    return interval_score(seen, lower, upper).mean(), held.mean(), held[mean >= 10].mean()


def main(http, fleets, dated):
    table, found = [], []
    for fleet in fleets:
        rows = forecasts(http, fleet, dated)
        (score, *held), (rule, *its_held) = figures(*rows[:4]), figures(rows[0], *rows[4:])
        found.append((score / rule, *held))
        shares = (f"{all_:.0%}; {large:.0%}" for all_, large in (held, its_held))
        table.append(
            [fleet, rows.shape[1], f"{score:.2f}", f"{rule:.2f}", f"{score / rule:.2f}", *shares]
        )
    header = ["fleet", "forecasts", "score", "the rule's", "ratio", "held; from 10", "the rule's"]
    print_table(header, table)
    ratios, held, large = np.transpose(found)
    mean = np.exp(np.log(ratios).mean())
    verdict(f"the ratios' geometric mean, {mean:.2f}, is at most 0.85", mean <= 0.85)
    verdict("no ratio is above 1.05", ratios.max() <= 1.05)
    verdict("the bounds hold 86% on each fleet", held.min() >= 0.86)
    verdict(f"and 85% on average from ten expected: {large.mean():.0%}", large.mean() >= 0.85)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("fleets", nargs="*", default=[*FLEETS])
    parser.add_argument("--url")
    parser.add_argument("--undated", action="store_true")
    given = parser.parse_args()
    with ExitStack() as stack:
        url = given.url or stack.enter_context(running_service(workers=1)).url
        client = stack.enter_context(httpx.Client(base_url=url, timeout=300, trust_env=False))
        main(client, given.fleets, not given.undated)
    exit_by_verdicts()
