"""The plan from the simulated airline's four exports, judged by its truth.

python -m benchmarks.four_tables [SEED ...]
"""

import gc
import sys
import time
from functools import partial

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.stats import poisson

from benchmarks.airline import OPTIONS, Part, airline, cost_rates
from benchmarks.harness import print_table, verdict
from wearout.fleet.files import read_batch
from wearout.fleet.local import fit_part, fleet_of, open_fleet
from wearout.fleet.tables.exports import TableFile
from wearout.schemas.upload import BatchUploadOptions

SEEDS = (101, 102, 103, 104, 105)
NO_LIMIT, MONTH = 2e6, 365.25 / 12


def tables_of(files):
    return {name: TableFile(name, content) for name, content in files.items() if name != "file"}


def planned(files, options=OPTIONS):
    fleet = open_fleet(files["file"], BatchUploadOptions(**options), tables=tables_of(files))
    items = [fit_part(part) for part in fleet.parts]
    return items, fleet.outcome(items)


def as_flown_today(part):
    modes = {name: (scale * part.life_ratio, shape) for name, (scale, shape) in part.modes.items()}
    return Part(**{**vars(part), "modes": modes})


def judged(world, part, fit):
    """One part's plan beside the truth. Money is for a month of the last year's usage."""
    truth, plan, model = world.truth["parts"][part.number], fit.plan, as_flown_today(part)
    flown = world.tables["utilisation"].query("Month >= '2025-01'")
    hours, cycles = (part.positions * flown[name].sum() / 12 for name in ("Hours", "Cycles"))
    usage = cycles if part.clock == "cycles" else hours
    age = plan.advised_age or NO_LIMIT
    age *= usage / (cycles if fit.data_summary.unit == "cycles" else hours)
    rate = cost_rates(model, [age])[0][0] if plan.action != "keep" else truth["cost_rate_today"]
    renewals = cost_rates(Part(**{**vars(model), "preventive_cost": 1, "failure_cost": 1}), [age])[
        0
    ][0]
    removals = renewals * usage * (2 if part.special == "bad lot" else 1) + part.nff_rate * hours
    b10 = brentq(
        lambda t: sum((t / a) ** b for a, b in model.modes.values()) + np.log(0.9), 1e-6, 1e6
    )
    bounds = fit.b_lives["10"]
    return {
        "part": part.number,
        "is_ordinary": not part.special,
        "units_right": plan.units == part.positions * len(world.fleet),
        "b10_held": bounds.lower <= b10 <= (bounds.upper or np.inf),
        "clock_right": (fit.data_summary.unit == "cycles") == (part.clock == "cycles"),
        "action": plan.action,
        "possible": (truth["cost_rate_today"] - truth["cost_rate_best"]) * usage,
        "gained": (truth["cost_rate_today"] - rate) * usage,
        "claimed": plan.saving_over_current or 0.0,
        "spares": plan.long_run_spares,
        "need": poisson.ppf(0.95, removals * part.turnaround_days / MONTH),
    }


def rows_of(world, items):
    fits = {item.reference: item.result for item in items if item.result and item.result.plan}
    named = ((part, fits.get(part.successor or part.number)) for part in world.parts.values())
    return [judged(world, part, fit) for part, fit in named if fit]


def score(rows):
    def total(name):
        return sum(row[name] for row in rows)

    return {
        "planned": total("units_right"),
        "B10 held": np.mean([row["b10_held"] for row in rows if row["is_ordinary"]]),
        "gain": total("gained") / total("possible"),
        "claimed": total("claimed") / total("gained"),
        "spares": np.mean([abs(r["spares"] - r["need"]) <= max(2, r["need"] / 4) for r in rows]),
        "right clock": total("clock_right"),
        "changes that lose": sum(row["gained"] < 0 for row in rows),
    }


def cpu_seconds(work):
    gc.collect()  # Or the simulation's garbage would be charged to one side.
    start = time.process_time()
    found = work()
    return found, time.process_time() - start


def pooled_batch(files):
    """What fits the same records, already read, with their costs and pools but with no plan."""
    options = BatchUploadOptions(**OPTIONS)
    batch = read_batch(files["file"], options, tables=tables_of(files))
    items = [item | {"plan": None} for item in batch.items]
    return lambda: [fit_part(part) for part in fleet_of(batch._replace(items=items), options).parts]


def main(seeds):
    planned(airline(0, tails=4, each_kind=2).files())  # Loads the kernels.
    scores = {}
    for seed in seeds:
        world = airline(seed)
        files = world.files()
        batch, ratios = pooled_batch(files), []
        # In turns, since the machine's speed drifts.
        for _ in range(3):
            (items, _), seconds = cpu_seconds(partial(planned, files))
            ratios.append(seconds / cpu_seconds(batch)[1])
        scores[seed] = score(rows_of(world, items))
        scores[seed]["time over a pooled batch"] = np.median(ratios)
    table = pd.DataFrame(scores).T
    print_table(
        ["seed", *table], [[seed, *map("{:.3g}".format, row)] for seed, row in table.iterrows()]
    )
    claims = {
        "all 60 parts are planned, with their true units": (table["planned"] == 60).all(),
        "the bounds hold B10 for 85% of ordinary parts": table["B10 held"].mean() >= 0.85,
        "the advice gains 90% of what the best limits would": (table["gain"] >= 0.9).all(),
        "the claimed saving is within 15% of the gain": (abs(table["claimed"] - 1) <= 0.15).all(),
        "settled spares are within 2, or 25%, for 90% of parts": (table["spares"] >= 0.9).all(),
        "each part is planned in its true clock": (table["right clock"] == 60).all(),
        "it takes at most twice a pooled batch": table["time over a pooled batch"].median() <= 2,
    }
    return sum(verdict(claim, met) for claim, met in claims.items()) == len(claims)


if __name__ == "__main__":
    sys.exit(not main([int(seed) for seed in sys.argv[1:]] or SEEDS))
