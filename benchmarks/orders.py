"""Orders: the stock plan's speed, and all three kinds flown under the airline's truth.

python -m benchmarks.orders [speed] [airline]
"""

import sys
import time
from dataclasses import replace

import numpy as np
from scipy import optimize, sparse, stats

import wearout
from benchmarks import airline as simulated
from benchmarks.harness import print_machine, print_table, use_one_core, verdict
from wearout.fleet.finished import ListedBatch, Sent
from wearout.orders.requests import plan_visit
from wearout.planning.away import Away

SEEDS, FLIGHTS = range(21, 26), 4
SHARES_OF_THE_NEED = 0.25, 0.5, 0.75
VISITS = (600, 0.3), (1500, 0.5)


def speed(parts=10_000):
    rng = np.random.default_rng(0)
    away, price = rng.lognormal(0, 1, parts), rng.lognormal(7, 1.2, parts).round(2)
    stock, budget = rng.integers(0, 3, parts), round(0.5 * away @ price)
    rows = zip(price.tolist(), stock.tolist(), away.tolist(), strict=True)
    listed = [{"unit_price": p, "stock": s, "expected_away": m} for p, s, m in rows]
    plan_stock, start = wearout.plan_stock, time.process_time()
    plan = plan_stock({"parts": listed, "budget": budget})
    ours = time.process_time() - start

    # One variable for each spare that is not bought, so that the objective is the backorders.
    counts = np.maximum(stats.poisson.isf(1e-5, away).astype(int) - stock, 0)
    part = np.repeat(np.arange(parts), counts)
    owned = stock[part] + np.concatenate([np.arange(count) for count in counts])
    spent = optimize.LinearConstraint(sparse.csr_array([price[part]]), price[part].sum() - budget)
    gain, start = stats.poisson.sf(owned, away[part]), time.process_time()
    peer = optimize.milp(
        gain,
        constraints=spent,
        integrality=1,
        bounds=(0, 1),
        # Its presolve alone takes minutes on one long row.
        options={"mip_rel_gap": 1e-3, "presolve": False, "time_limit": max(60, 30 * ours)},
    )
    theirs = time.process_time() - start
    gap = 1 - plan.backorders_lower_bound / plan.expected_backorders
    theirs_found = f"{peer.fun:.3f}" if peer.success else "stopped before a gap of 0.1%"
    print_table(
        ["solver", "CPU time", "backorders"],
        [
            ["Wearout", f"{ours:.2f} s", f"{plan.expected_backorders:.3f}"],
            ["milp", f"{theirs:.1f} s", theirs_found],
        ],
    )
    return all(
        [
            verdict(f"within 0.1% of the lower bound: {gap:.1e}", gap <= 1e-3),
            verdict(f"10 times as fast as milp: {theirs / ours:.0f}", theirs >= 10 * ours),
        ]
    )


def units_away(airline, part, plan, rng, lot_stays=False):
    """On each day of the airline's last four years, flown again under the advised limit."""
    per_hour = plan.clock.per_other_unit if plan.given.unit == "cycles" else 1.0
    # The standard that flies today, from each aircraft's delivery.
    modes = {name: (a * part.life_ratio, b) for name, (a, b) in part.modes.items()}
    if lot_stays:
        modes["lot"] = modes["internal"]
    today = replace(
        part,
        modes=modes,
        limit=plan.advised_age and plan.advised_age / per_hour,
        successor=None,
        special=part.special * (part.special == "rogues"),
        rogues=[],
    )
    days, away = np.arange(simulated.END - 4 * 365, simulated.END), []
    for _ in range(FLIGHTS):
        stints = simulated.History(today, airline.fleet, rng).stints
        removed = [row for row in stints if row["cause"] not in ("robbed", "installed")]
        off = np.sort([row["day_off"] for row in removed])
        away.append(off.searchsorted(days) - off.searchsorted(days - part.turnaround_days))
    return np.concatenate(away)


def equal_service_levels(plans, budget):
    """The stock of the highest service level for all parts that the budget buys."""
    away = Away.of([p.away.mean for p in plans], [p.away.variance for p in plans])
    price, stock = (np.array([getattr(p, name) for p in plans]) for name in ("unit_price", "stock"))
    low, high = 0.0, 1 - 1e-9
    for _ in range(40):
        level = (low + high) / 2
        is_within = np.maximum(away.quantile(level) - stock, 0) @ price <= budget
        low, high = (level, high) if is_within else (low, level)
    return np.maximum(away.quantile(low), stock)


def stock_rows(airline, fleet, parts, rng):
    plans = [fleet[name].plan for name in parts]
    away = np.array([units_away(airline, parts[n], fleet[n].plan, rng) for n in parts])
    # The truth's file leaves out the bad lot, which doubled one part's rate five months ago.
    with_lot = away.copy()
    for at, (name, part) in enumerate(parts.items()):
        if part.special == "bad lot":
            with_lot[at] = units_away(airline, part, fleet[name].plan, rng, lot_stays=True)
    need = sum(max(p.long_run_spares - p.stock, 0) * p.unit_price for p in plans)
    for share in SHARES_OF_THE_NEED:
        rival = equal_service_levels(plans, share * need)
        # Exactly the money that the rival spends.
        money = sum((n - p.stock) * p.unit_price for n, p in zip(rival, plans, strict=True))
        plan = fleet.plan_stock(float(money))
        bought = {row.reference: row.stock + row.buy for row in plan.parts}
        ours, theirs, ours_with_lot, theirs_with_lot = (
            np.maximum(counts - np.array(stock)[:, None], 0).mean(axis=1).sum()
            for counts in (away, with_lot)
            for stock in ([bought[name] for name in parts], rival)
        )
        yield plan.expected_backorders, ours, theirs, ours_with_lot, theirs_with_lot


def cost_of_visits(modes, limit, costs, interval, changes, rng, positions=400, lives=8):
    """The cost per unit of age of each policy. `changes(ages)` says, by policy, which come off."""
    at_visit, preventive, failure = costs

    def draw(size):
        return np.min([a * rng.weibull(b, size) for a, b in modes.values()], axis=0)

    # The k-th unit in a position has the same life under every policy.
    drawn = draw((positions, 40 * lives))
    phase = rng.uniform(0, interval, positions)
    clock = np.tile(phase, (len(changes(np.zeros(1))), 1))
    cost = np.zeros(len(clock))
    for life in drawn.T[: 4 * lives]:
        end = np.minimum(life, limit)
        first = interval - clock % interval
        visits = first[..., None] + interval * np.arange(int(end.max() // interval) + 1)
        wanted = changes(visits) & (visits < end[:, None])
        is_changed = wanted.any(axis=-1)
        when = np.take_along_axis(visits, wanted.argmax(axis=-1)[..., None], axis=-1)[..., 0]
        cost += np.where(is_changed, at_visit, np.where(life < limit, failure, preventive)).sum(1)
        clock += np.where(is_changed, when + 1e-6, end)
    return cost / (clock - phase).sum(axis=1)


def advice_by_age(fleet, name, ages, interval, share):
    """Whether a visit would change a unit of each age."""
    units = [{"age": age, "usage_per_period": 1, "asset": "probe"} for age in ages]
    item = next(each for each in fleet._items if each.reference == name)
    sent = Sent({}, [{"data": {"failures": [1]}, "plan": {"units": units}}])
    request = {"asset": "probe", "time_to_next_visit": interval, "saving_share": share}
    advice = plan_visit(request, ListedBatch([item], lambda: sent))
    return np.array([each.change_now for each in sorted(advice.units, key=lambda each: each.age)])


def visit_costs(fleet, parts, interval, share, rng):
    """Of the whole fleet: changing when due, the advice, and each part's best threshold."""
    totals = np.zeros(3)
    for name, part in parts.items():
        plan = fleet[name].plan
        modes = {mode: (a * part.life_ratio, b) for mode, (a, b) in part.modes.items()}
        own = interval * (plan.clock.per_other_unit if plan.given.unit == "cycles" else 1)
        if (part.clock == "cycles") != (plan.given.unit == "cycles"):
            continue
        reach = plan.advised_age or 3 * min(a for a, _ in modes.values())
        ages = (np.arange(100) + 0.5) * reach / 100
        advised = advice_by_age(fleet, name, ages.tolist(), own, share)
        thresholds = reach * np.linspace(0.1, 1, 19)
        policies = np.vstack([np.zeros(100, bool), advised, ages >= thresholds[:, None]])

        def changes(visits, policies=policies, reach=reach):
            step = np.minimum(visits * 100 / reach, 99).astype(int)
            return policies[np.arange(len(policies)).reshape(-1, 1, 1), step]

        costs = (1 - share) * part.preventive_cost, part.preventive_cost, part.failure_cost
        # With no limit, a unit that lasts this long is counted as changed, under every policy.
        rates = cost_of_visits(modes, plan.advised_age or reach, costs, own, changes, rng, 100)
        usage = plan.units * plan.given.usage_per_period
        totals += usage * np.array([rates[0], rates[1], np.delete(rates, 1).min()])
    return totals


def airline():
    stock, visits, phases = [], [], []
    for seed in SEEDS:
        made, rng = simulated.airline(seed), np.random.default_rng(seed)
        tables = made.tables
        fleet = wearout.plan(
            tables["changes"],
            installed=tables["installed"],
            utilisation=tables["utilisation"],
            parts=tables["prices"],
            **simulated.OPTIONS,
        )
        parts = {part.successor or part.number: part for part in made.parts.values()}
        stock.append(list(stock_rows(made, fleet, parts, rng)))
        visits.append([visit_costs(fleet, parts, *each, rng) for each in VISITS])
        capacity = int(1.5 * fleet.plan_phase_in(10**6).long_run_changes)
        phase = fleet.plan_phase_in(capacity)
        most = max(period.changes for period in phase.periods)
        apart = max(abs(part.spares[-1] - part.long_run_spares) for part in phase.parts)
        settled = sum(part.long_run_spares for part in phase.parts)
        last = phase.periods[-1].spares
        phases.append([phase.overdue, capacity, most, phase.settled_in, last, settled, apart])
    predicted, ours, rival, with_lot, rival_with_lot = np.moveaxis(stock, -1, 0)
    due, advised, best = np.moveaxis(visits, -1, 0)

    def spans(values):
        return [f"{column.min():.3f} to {column.max():.3f}" for column in values.T]

    print_table(
        ["budget, of the need", "backorders over equal levels'", "predicted over simulated"],
        zip(SHARES_OF_THE_NEED, spans(ours / rival), spans(predicted / ours), strict=True),
    )
    print_table(
        ["if the bad lot stays", "backorders over equal levels'", "predicted over simulated"],
        zip(
            SHARES_OF_THE_NEED,
            spans(with_lot / rival_with_lot),
            spans(predicted / with_lot),
            strict=True,
        ),
    )
    print_table(
        ["visits: hours, saving", "cost over changing when due", "over the best thresholds"],
        zip(VISITS, spans(advised / due), spans(advised / best), strict=True),
    )
    header = [
        "overdue",
        "capacity",
        "most changes",
        "settled in",
        "spares",
        "settled",
        "most apart",
    ]
    print_table(header, phases)
    return all(
        [
            verdict("fewer backorders than equal service levels", (ours < rival).all()),
            verdict("predicted within 20%", (np.abs(predicted / ours - 1) <= 0.2).all()),
            verdict("visits cost less than changing when due", (advised < due).all()),
            verdict("and within 3% of the best thresholds", (advised <= 1.03 * best).all()),
            verdict("within the shop's capacity", all(row[2] <= row[1] for row in phases)),
            verdict(
                "each part ends within 1 of its settled spares", max(r[6] for r in phases) <= 1
            ),
        ]
    )


if __name__ == "__main__":
    use_one_core()
    print_machine()
    met = [globals()[name]() for name in sys.argv[1:] or ("speed", "airline")]
    sys.exit(not all(met))
