"""A small planned fleet whose lives are known, from samples with no noise in them."""

import numpy as np
from scipy import stats

from wearout.fleet.finished import ListedBatch, Sent
from wearout.fleet.local import Part, fit_part

# scale, shape, today's limit
TRUTHS = {"pump": (7000, 3.0, None), "gear": (5000, 4.0, 5200), "radio": (9000, 0.9, None)}
COSTS = {"preventive_cost": 1000, "failure_cost": 5000}
ASSETS, TURNAROUND = 60, 1.5


def item(name):
    scale, shape, limit = TRUTHS[name]
    failures = stats.weibull_min(shape, scale=scale).ppf((np.arange(300) + 0.5) / 300)
    usage = np.linspace(130, 270, ASSETS)
    ages = np.random.default_rng(1).uniform(0, limit or scale, ASSETS).round()
    units = [
        {"age": age, "usage_per_period": used, "asset": f"N{at}", "serial": f"{name}-{at}"}
        for at, (age, used) in enumerate(zip(ages.tolist(), usage.tolist(), strict=True))
    ]
    plan = {"units": units, "current_age": limit, "turnaround_periods": TURNAROUND, "stock": 2}
    return {
        "reference": name,
        "data": {"failures": failures.tolist(), "unit": "h"},
        "replacement_policy": COSTS,
        "plan": plan | ({} if name == "radio" else {"unit_price": scale}),
    }


def planned_batch(items=None):
    items = items or [item(name) for name in TRUTHS]
    fitted = [fit_part(Part(at, {}, each, period="month")) for at, each in enumerate(items)]
    return ListedBatch(fitted, lambda: Sent({}, items), "month")
