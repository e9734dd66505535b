"""The review's alerts beside the customary rule's, on fleets whose truth is known.

python -m benchmarks.review [airlines] [fleets] [reruns] [--seeds FIRST STOP]
"""

import argparse
import time
from collections import defaultdict
from dataclasses import replace
from datetime import date

import numpy as np

from benchmarks.airline import OPTIONS, airline
from benchmarks.harness import exit_by_verdicts, print_machine, print_table, verdict
from benchmarks.review_fleets import CHANGED, QUIET
from wearout.calendar.periods import day_before, month_of
from wearout.fleet.local import fit_part, open_fleet
from wearout.fleet.tables.exports import TableFile
from wearout.review.batches import records_of, review_of
from wearout.review.catalogue import review
from wearout.review.changes import Run, changes
from wearout.review.history import History
from wearout.review.rates import alert_level, monthly
from wearout.schemas.batch import BatchItem
from wearout.schemas.upload import BatchUploadOptions

WORSE = "AV-101"
MONTHS = ("2025-08", "2025-09", "2025-10", "2025-11", "2025-12")
# Months in the rate, and standard deviations above the mean of the 12 months before those.
RULES = {"mean + 2 SD": (1, 2), "mean + 3 SD": (1, 3), "3-month rate, mean + 2 SD": (3, 2)}


def opened(files, **options):
    tables = {name: TableFile(name, content) for name, content in files.items() if name != "file"}
    return open_fleet(files["file"], BatchUploadOptions(**OPTIONS | options), tables=tables)


def customary(parts, month, span=1, deviations=2):
    """The parts above their alert level."""
    last = np.datetime64(month, "D").astype(date).toordinal()
    edges, above = day_before(np.arange(month_of(last - 600), month_of(last) + 2)), set()
    for part in parts:
        months = monthly(History(part, edges))
        level = alert_level(months.until(len(edges) - span), deviations)
        removals, hours = months.unscheduled[-span:].sum(), months.running[-span:].sum()
        if level is not None and 1000 * removals > level * hours:
            above.add(part.reference)
    return above


def delay(is_flagged):
    """Months of the doubled rate until it is first flagged."""
    return next((at for at, month in enumerate(MONTHS, 1) if is_flagged(month)), np.nan)


def one_airline(seed):
    """By rule: found today, its delay, false alerts today, and the share of rogues found."""
    world = airline(seed)
    # The review reads records only, so nothing need be fitted.
    fleet = opened(world.files(), pool_by=None, pooling=False, back_test=False)
    named = [(part.index, part.item["reference"]) for part in fleet.parts]
    batch = fleet.finished([BatchItem(index=i, reference=r, status="queued") for i, r in named])
    parts = list(records_of(batch))
    rogues = {serial for part in world.parts.values() for serial in part.rogues}

    def alerts(month):
        return {alert.serial or alert.reference for alert in review(parts, month).alerts}

    today, worse = alerts(None), [part for part in parts if part.reference == WORSE]
    waited = delay(lambda month: WORSE in (today if month == MONTHS[-1] else alerts(month)))
    false = len(today - rogues - {WORSE})
    found = {"Wearout": (WORSE in today, waited, false, len(today & rogues) / len(rogues))}
    for name, rule in RULES.items():
        above = customary(parts, MONTHS[-1], *rule)
        waited = delay(lambda month, rule=rule: customary(worse, month, *rule))
        found[name] = (WORSE in above, waited, len(above - {WORSE}), 0)
    return found


def airlines(seeds):
    runs = [one_airline(seed) for seed in seeds]
    tables = {name: np.array([run[name] for run in runs], dtype=float).T for name in runs[0]}
    rows = [
        [
            *(name, f"{found.sum():.0f}", np.isfinite(waited).sum(), f"{np.nanmean(waited):.1f}"),
            *(f"{rogues.mean():.0%}", f"{false.mean():.2f}"),
        ]
        for name, (found, waited, false, rogues) in tables.items()
    ]
    header = [f"of {len(seeds)}", "flagged today", "ever", "months' delay", "rogues", "false a run"]
    print_table(header, rows)
    found, _, false, rogues = tables["Wearout"]
    verdict("the worse part is found in 90% of seeds", found.mean() >= 0.9)
    verdict("80% of rogue units are found", rogues.mean() >= 0.8)
    verdict("at most one false alert a run", false.mean() <= 1)


def fleets(seeds):
    """Catalogues of ten parts, as JSON records with no utilisation table."""
    rows = []
    for name, fleet in (QUIET | CHANGED).items():
        counts = defaultdict(int)
        for seed in seeds:
            parts = replace(fleet, parts=10).catalogue(seed)
            ours = {alert.reference for alert in review(parts).alerts}
            for rule, flagged in (("ours", ours), ("rule", customary(parts, fleet.last_month))):
                true = flagged & {"P0"} if name in CHANGED else set()
                counts[rule, "found"] += len(true)
                counts[rule, "false"] += len(flagged - true)
        found = [counts[rule, "found"] if name in CHANGED else "" for rule in ("ours", "rule")]
        false = [f"{counts[rule, 'false'] / len(seeds):.2f}" for rule in ("ours", "rule")]
        rows.append([name, *found, *false])
    print_table(["fleet", f"found of {len(seeds)}", "by 2 SD", "false a run", "by 2 SD"], rows)


def reruns(seeds):
    """Two seeds of the fits on the same files. Every tenth airline is of full size."""
    reported, flipped, shares = 0, 0, []
    for at, seed in enumerate(seeds):
        files, runs = (airline(seed, 8, 2) if at % 10 else airline(seed)).files(), []
        for fit_seed in (0, 1):
            start = time.process_time()
            fleet = opened(files, seed=fit_seed)
            fleet.outcome(items := [fit_part(part) for part in fleet.parts])
            batch, planned = fleet.finished(items), time.process_time()
            runs.append(Run(batch, review_of(batch)))
        if not at % 10:
            shares.append((time.process_time() - planned) / (planned - start))
        found = changes(*runs)
        reported, flipped = reported + found.total, flipped + len(found.borderline)
        for part in found.items:
            print(seed, part.reference, *(change.message for change in part.changes))
    print(
        f"{len(seeds)} airlines: {flipped} actions flipped, and {reported} changes were reported."
    )
    print("The review's time over the batch's:", *(f"{share:.0%}" for share in shares))
    verdict("another seed reports no change", reported == 0)
    verdict("the review adds at most a quarter", np.median(shares) <= 0.25)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("which", nargs="*", default=["airlines", "fleets", "reruns"])
    parser.add_argument("--seeds", nargs=2, type=int, default=(101, 141))
    asked = parser.parse_args()
    print_machine()
    for name in asked.which:
        {"airlines": airlines, "fleets": fleets, "reruns": reruns}[name](range(*asked.seeds))
    exit_by_verdicts()
