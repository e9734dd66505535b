"""Fits, forecasts and batches of simulated fleets with dates."""

import html
from datetime import date

import numpy as np
import pytest

import wearout
from benchmarks.dated_fleets import simulated, surge, weibull
from benchmarks.truths import COSTS
from tests.support.results import codes
from wearout.documents.kinds.calendar import replay_verdict
from wearout.errors import InputError
from wearout.inference.life import FittedLife
from wearout.planning.levels import level_paths, with_doubtful_ageing
from wearout.schemas.calendar import DRIFT_DAYS

TODAY = 1826
QUARTER = {"usage_per_period": 91, "periods": 1, "replace_failed": False}


def fleet(seed, curve, units, level=np.ones_like, over=900):
    return simulated(np.random.default_rng(seed), curve, units, over, TODAY, level)


def fitted(records, **options):
    return wearout.fit({"data": {"records": records}, "replacement_policy": COSTS, **options})


@pytest.fixture(scope="module")
def surged():
    """Failures at random, four times as often in the last year."""
    return fleet(0, weibull(6000, 1), 1000, surge(4, 1460, 9999))


@pytest.fixture(scope="module")
def fit(surged):
    return fitted(surged.records(TODAY))


def test_a_surge_does_not_pass_for_wear_out(surged, fit):
    undated = fitted(surged.records(TODAY, dated=False))
    assert undated.calendar is None and undated.replacement_policy.optimal_age
    assert fit.replacement_policy.optimal_age is None
    assert fit.b_lives["10"].lower < 6000 * -np.log(0.9) < fit.b_lives["10"].upper
    assert fit.calendar.level.lower < 4 < fit.calendar.level.upper < 8
    assert fit.data_summary == undated.data_summary
    assert sum(each.observed for each in fit.calendar.periods) == fit.data_summary.failures
    assert "rate_moves_with_date" in codes(fit)
    assert "Failures by date" in fit.report()


@pytest.mark.parametrize("bounds", [None, "fisher"])
def test_a_named_weibull_carries_the_levels_doubt(surged, bounds):
    options = {"model": {"components": 1}, "inference": {"bounds": bounds}}
    (part,) = fitted(surged.records(TODAY), **options).components
    assert part.bounds["shape"].lower < 1 < part.bounds["shape"].upper
    assert part.bounds["scale"].lower < 6000 < part.bounds["scale"].upper


def test_dates_leave_a_steady_fleets_curve_as_it_is():
    steady = fleet(1, weibull(1500, 2.5), 200)
    dated, undated = (fitted(steady.records(TODAY, each)) for each in (True, False))
    assert dated.b_lives == undated.b_lives and codes(dated) == codes(undated)
    assert dated.calendar.level.lower < 1 < dated.calendar.level.upper
    expected = sum(each.expected for each in dated.calendar.periods)
    assert expected == pytest.approx(dated.data_summary.failures, rel=0.03)


def test_a_forecast_starts_from_todays_level_or_says_that_it_does_not(surged, fit):
    truth = surged.ahead(TODAY, 91)[1].mean()
    dated, steady = fit.forecast(**QUARTER, period_days=91), fit.forecast(**QUARTER)
    assert dated.total.expected_failures == pytest.approx(truth, rel=0.3)
    assert dated.total.lower < truth < dated.total.upper and steady.total.upper < truth
    assert "steady_conditions" in codes(steady) and "steady" not in dated.assumes
    undated = fitted(surged.records(TODAY, dated=False)).forecast(**QUARTER)
    assert "steady conditions" in undated.assumes


def test_paths_fade_and_spread_as_the_process_does(fit):
    outlook = fit.calendar.outlook.model_copy(
        update={"ways": [[1, 0.5, 0, 1, 0, 0, 0, 0, 0, 0]], "season": [0, 0]}
    )
    calendar = fit.calendar.model_copy(update={"outlook": outlook})
    changed = fit.model_copy(update={"calendar": calendar})
    logs = np.log(level_paths(FittedLife.of(fit), changed, 30)(2000, 40))[:, -1]
    kept = np.exp(-39.5 * 30 / DRIFT_DAYS)
    assert logs.mean() == pytest.approx(kept, abs=0.02)
    assert logs.std() == pytest.approx(0.5 * np.sqrt(1 - kept**2), rel=0.05)


def test_doubting_the_ageing_keeps_the_recent_rate():
    found = fitted(fleet(2, weibull(1800, 3), 600, surge(4, 900, 1260)).records(TODAY))
    life, outlook = FittedLife.of(found), found.calendar.outlook
    stacks = life.draws(), with_doubtful_ageing(life, found.calendar, 30).draws()
    before, after = (
        np.diff(each.log_reliability(outlook.ages)) @ outlook.weights for each in stacks
    )
    assert after == pytest.approx(before)
    before, after = (each.hazard([2500.0]).mean() for each in stacks)
    assert 0.4 * before < after < 0.8 * before


def test_what_cannot_take_the_calendar_out_says_so(surged):
    records = surged.records(TODAY)
    assert "calendar_left_in" in codes(fitted(records, method={"objective": "rank_regression"}))
    marked = [row | {"covariates": {"side": "ab"[at % 2]}} for at, row in enumerate(records)]
    assert "calendar_left_in" in codes(fitted(marked, model={"covariates": ["side"]}))
    failures_only = [
        row if row["status"] == "failed" else {"time": row["time"], "status": "suspended"}
        for row in records
    ]
    assert "partly_dated" in codes(found := fitted(failures_only)) and found.calendar is None


@pytest.mark.parametrize(
    "change",
    [
        lambda row: row | {"count": 10**9},
        lambda row: row | {"time": row["time"] * 1e-30},
        lambda row: row | {"start_date": "0001-01-01"},
        lambda row: row | {"end_date": "9999-12-31"} if row["status"] == "suspended" else row,
        lambda row: row | {"start_date": "2024-02-28", "end_date": "2024-02-29"},
        lambda row: row | {"mode": "ab"[int(row["time"]) % 2]},
        lambda row: (
            row | {"status": "interval", "time": row["time"] / 2, "time_end": row["time"]}
            if row["status"] == "failed"
            else row
        ),
    ],
)
def test_odd_records_get_a_level_and_a_forecast(change):
    records = [change(row) for row in fleet(3, weibull(2000, 1.5), 120).records(TODAY)]
    found = fitted(records)
    assert 0 < found.calendar.level.lower < found.calendar.level.upper < np.inf
    total = found.forecast(usage_per_period=records[0]["time"] / 9, period_days=30).total
    assert total.lower <= total.expected_failures <= total.upper


@pytest.mark.parametrize("day", ["{}-12-31", "{}-{}-01"])
def test_dates_rounded_to_the_year_or_month_show_no_surge(day):
    def rounded(text):
        return day.format(*text.split("-"))

    records = fleet(4, weibull(3000, 1), 1000).records(TODAY - 20)
    dates = ("start_date", "end_date")
    found = fitted([row | {name: rounded(row[name]) for name in dates} for row in records])
    assert 0.6 < found.calendar.level.estimate < 1.5


@pytest.fixture(scope="module")
def table():
    """Eight parts whose rates all tripled a year ago. The last has few units."""
    rows = [
        {"part": f"P{seed}", **row}
        for seed, units in enumerate([200] * 7 + [12])
        for row in fleet(seed, weibull(5000, 1.2), units, surge(3, 1460, 9999)).records(TODAY)
    ]
    return {name: [row[name] for row in rows] for name in rows[0]}


@pytest.fixture(scope="module")
def pooled(table):
    return wearout.fit(
        data=table, group_by="part", pooling=True, usage_per_period=30, period="month"
    )


def test_a_thin_part_follows_its_pools_surge(pooled):
    assert pooled.pools[None].calendar.moves_together
    assert pooled.pools[None].classes[0].shape == pytest.approx(1.2, rel=0.2)
    assert pooled["P7"].calendar.level.estimate > 2
    asked = {"usage_per_period": 30, "periods": 1, "period_days": 30.44}
    expected = pooled["P0"].forecast(**asked).total.expected_failures
    assert pooled["P0"].plan.expected_failures == pytest.approx(expected, rel=0.05)


def test_a_changed_pool_is_refused(pooled, surged):
    pool = pooled.pools[None].model_dump(mode="json")
    pool["calendar"]["shared"]["packed"] = "AAAA"
    with pytest.raises(InputError, match="calendar has been changed"):
        fitted(surged.records(TODAY), prior={"learned": pool})


def test_the_replay_knows_only_the_past(pooled, table):
    past = pooled.back_test
    assert past.forecasts == 32 and past.periods[0].start == date(2022, 1, 1)
    # The surge began with that quarter, and nothing foretold it.
    assert past.periods[0].observed > 1.8 * past.periods[0].expected
    assert past.periods[-1].observed == pytest.approx(past.periods[-1].expected, rel=0.3)
    assert replay_verdict(past) in html.unescape(pooled.report())
    lost = past.model_copy(update={"score": 2 * past.recent_rate_score})
    assert "So check the spares" in replay_verdict(lost)
    assert wearout.fit(data=table, group_by="part", back_test=False).back_test is None


def test_a_pools_level_is_the_same_where_some_ages_are_a_billion_times_the_others(table, pooled):
    times = [
        x * (1e9 if part < "P3" else 1)
        for x, part in zip(table["time"], table["part"], strict=True)
    ]
    mixed = wearout.fit(data=table | {"time": times}, group_by="part", pooling=True)
    for name in ("P0", "P5"):
        expected = pooled[name].calendar.level.estimate
        assert mixed[name].calendar.level.estimate == pytest.approx(expected, rel=0.25)
    assert mixed.back_test.score == pytest.approx(pooled.back_test.score, rel=0.25)
