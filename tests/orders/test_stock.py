import itertools

import numpy as np
import pytest
from scipy import stats

import wearout
from wearout.orders import knapsack


def listed(away, price, stock=None):
    stock = [0] * len(away) if stock is None else stock
    rows = enumerate(zip(away, price, stock, strict=True))
    return [
        {"reference": f"P{at}", "expected_away": float(m), "unit_price": float(p), "stock": int(s)}
        for at, (m, p, s) in rows
    ]


RATES = np.array([0.05, 0.04, 0.045, 0.05, 0.025, 0.048, 0.06, 0.035, 0.015])
PUBLISHED = listed(RATES * [6, 8, 14, 25, 12, 18, 33, 8, 12], [12, 14, 21, 20, 11, 45, 75, 30, 22])


def test_the_published_case_of_kth_course_sf2863():
    plan = wearout.plan_stock({"parts": PUBLISHED, "budget": 500})
    assert [part.buy for part in plan.parts] == [1, 2, 2, 2, 1, 2, 3, 1, 1]
    assert (plan.cost, plan.warnings) == (500, [])
    assert plan.expected_backorders == pytest.approx(0.6319, abs=5e-5)
    assert plan.backorders_lower_bound == plan.expected_backorders
    curve = {point.cost: point.expected_backorders for point in plan.curve}
    # Where marginal analysis stops.
    assert curve[431] == pytest.approx(0.8598, abs=5e-5)
    assert curve[0] == pytest.approx(plan.current_backorders) == pytest.approx(6.104)


def every_purchase(away, price, stock, most):
    bought = np.array(list(itertools.product(*(range(int(most // each) + 1) for each in price))))
    bought, counts = bought[bought @ price <= most], np.arange(200)
    backorders = sum(
        np.maximum(counts - (owned + column)[:, None], 0) @ stats.poisson.pmf(counts, mean)
        for mean, owned, column in zip(away, stock, bought.T, strict=True)
    )
    return bought @ price, backorders


@pytest.mark.parametrize("seed", range(40))
def test_a_budget_a_target_and_the_curve_match_enumeration(seed):
    rng = np.random.default_rng(seed)
    size, budget = rng.integers(1, 5), float(rng.integers(0, 90))
    away, stock = rng.lognormal(0.3, 1, size), rng.integers(0, 3, size)
    price = rng.uniform(8, 40, size).round(seed % 2 * 3)
    parts, (costs, backorders) = (
        listed(away, price, stock),
        every_purchase(away, price, stock, budget),
    )
    plan = wearout.plan_stock({"parts": parts, "budget": budget})
    assert plan.cost <= budget
    assert plan.expected_backorders == pytest.approx(backorders.min(), abs=1e-8)
    for point in (point for point in plan.curve if point.cost <= budget):
        best = backorders[costs <= point.cost + 1e-9].min()
        assert point.expected_backorders == pytest.approx(best, abs=1e-8)
    target = rng.uniform(backorders.min(), backorders.max()) + 1e-6
    cheapest = wearout.plan_stock({"parts": parts, "target_backorders": target})
    assert cheapest.expected_backorders <= target
    assert cheapest.cost == pytest.approx(costs[backorders <= target].min())


def test_a_search_that_is_cut_short_states_a_true_bound(monkeypatch):
    rng = np.random.default_rng(1)
    weights = rng.integers(20, 200, 40).astype(float)
    values, best = weights + 10 + rng.random(40), np.zeros(1501)
    for weight, value in zip(weights.astype(int), values, strict=True):
        best[weight:] = np.maximum(best[weight:], best[:-weight] + value)
    assert values[knapsack.pack(weights, values, 1500).chosen].sum() == pytest.approx(best[-1])
    monkeypatch.setattr(knapsack, "_MOST_STATES", 250)
    rough = knapsack.pack(weights, values, 1500)
    assert values[rough.chosen].sum() < best[-1] <= values[rough.chosen].sum() + rough.shortfall


def test_a_large_catalogue_is_within_its_bound_and_has_a_short_falling_curve():
    rng = np.random.default_rng(0)
    away, price = rng.lognormal(0, 1, 3000), rng.lognormal(7, 1.2, 3000)
    plan = wearout.plan_stock({"parts": listed(away, price), "budget": (budget := away @ price)})
    assert 0.999 * budget < plan.cost <= budget
    assert plan.expected_backorders <= 1.001 * plan.backorders_lower_bound
    cost, backorders = np.transpose([(p.cost, p.expected_backorders) for p in plan.curve])
    assert len(cost) <= 201 and (np.diff(cost) > 0).all() and (np.diff(backorders) < 0).all()


def test_a_part_with_no_price_is_left_out():
    free = [{"reference": "none", "expected_away": 3}, *listed([2], [0])]
    plan = wearout.plan_stock({"parts": [*free, *PUBLISHED], "budget": 500})
    assert [part.reference for part in plan.left_out] == ["none", "P0"]
    assert plan.expected_backorders == pytest.approx(0.6319, abs=5e-5)


@pytest.mark.parametrize(
    ("asked", "codes", "cost"),
    [
        ({"budget": 600, "target_backorders": 0.632}, [], 500),
        ({"budget": 431, "target_backorders": 0.632}, ["target_over_budget"], 431),
        ({"budget": 2000}, ["idle_spares"], pytest.approx(1995, abs=5)),
    ],
)
def test_a_budget_that_is_too_small_or_too_large_is_said(asked, codes, cost):
    plan = wearout.plan_stock({"parts": PUBLISHED, **asked})
    assert ([each.code for each in plan.warnings], plan.cost) == (codes, cost)


@pytest.mark.parametrize(
    ("asked", "pointer", "remedy"),
    [
        ({"parts": listed([1], [-5]), "budget": 9}, "/parts/0/unit_price", "0"),
        ({"parts": PUBLISHED, "budget": -1}, "/budget", "0"),
        ({"parts": PUBLISHED}, "/budget", "Give a budget"),
        ({"budget": 9}, "/batch_id", "list the parts"),
        ({"parts": PUBLISHED, "batch_id": "b", "budget": 9}, "/parts", "Remove one"),
        ({"parts": [{"expected_away": 1}], "budget": 9}, "/parts", "unit_price"),
        ({"parts": PUBLISHED, "target_backorders": 1e-15}, "/target_backorders", "0.01"),
        ({"parts": listed([1e6] * 9, [1] * 9), "budget": 9}, "/parts", "by the box"),
    ],
)
def test_bad_input_gets_the_place_and_the_remedy(asked, pointer, remedy):
    with pytest.raises(wearout.InputError, match=remedy) as raised:
        wearout.plan_stock(asked)
    assert raised.value.errors[0].pointer == pointer
