from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from scipy import optimize, stats

from benchmarks.review_fleets import CHANGED, QUIET, Fleet, part_records, step
from wearout.errors import InputError
from wearout.review import age_curve
from wearout.review.catalogue import review
from wearout.review.chance import discoveries, excess_chance
from wearout.review.history import History
from wearout.review.increases import _chance_of_peak, cusum
from wearout.schemas.replacement import ReplacementCosts


def codes(found):
    return [warning.code for warning in found.warnings]


def test_the_cusum_reproduces_the_reference():
    found = cusum(np.array([1, 0, 3, 4, 2, 5]), np.array([1, 1.1, 1.2, 1.3, 1.4, 1.5]))
    assert found == pytest.approx([0, 0, 0.8794, 2.3520, 2.3383, 4.3041], abs=5e-5)


def test_the_chance_of_a_peak_bounds_that_of_simulated_walks_closely():
    tails = np.random.default_rng(0).normal(size=(20_000, 72)).cumsum(1)
    after = np.arange(24, 0, -1)
    scores = (tails[:, after - 1] - tails[:, -1:] * after / 72) / np.sqrt(after * (1 - after / 72))
    simulated = (scores.max(1) > 3).mean()
    assert simulated < _chance_of_peak(3, 1 - after / 72) < 1.5 * simulated


def test_discoveries_and_excesses_agree_with_scipy():
    p_values = np.random.default_rng(1).uniform(size=40) ** 4
    padded = stats.false_discovery_control(np.append(p_values, np.ones(60)))[:40]
    assert 0 < (padded <= 0.1).sum() < 40
    assert (discoveries(p_values, 100, 0.1) == (padded <= 0.1)).all()
    assert excess_chance(9, 2.0, 50, 48.0) == pytest.approx(stats.binom.sf(8, 59, 2 / 50))


def test_a_steps_score_is_that_of_a_general_optimiser():
    part = Fleet(parts=1, shapes=(3, 3), level=step(2, 5)).catalogue(0)[0]
    history = History(part, date(2019, 12, 31).toordinal() + np.linspace(0, 2192, 73).round())
    bands = age_curve.age_bands(history.pieces)
    events, exposure = bands.events(history.failures), bands.exposure(history.pieces.count)
    assert exposure.sum(1) == pytest.approx(history.by_month(history.running))
    rates = age_curve.steady_rates(events, exposure)
    assert history.by_month(bands.expected(rates)) == pytest.approx(exposure @ rates)

    def peak(is_late):
        def cost(point):
            logs = age_curve._TERMS @ point[:-1] + point[-1] * is_late[:, None]
            means = exposure * events.sum() / exposure.sum() * np.exp(logs)
            return (means - events * logs).sum() + ((point / age_curve._SPREADS) ** 2).sum() / 2

        return -optimize.minimize(cost, np.zeros(len(age_curve._SPREADS))).fun

    gain = peak(np.arange(72) >= 67) - peak(np.zeros(72))
    found = age_curve.steps(events, exposure, np.array([67]))
    assert found.score[0] == pytest.approx(np.sqrt(2 * gain), abs=0.005)


def test_an_alert_says_since_when_by_how_much_and_at_what_cost():
    parts = Fleet(parts=4, assets=100, level=step(2, 5)).catalogue(1)
    costs = ReplacementCosts(preventive_cost=100, failure_cost=1000)
    (alert,) = review([replace(part, costs=costs) for part in parts]).alerts
    assert (alert.kind, alert.reference, alert.since) == ("rate_increase", "P0", date(2025, 8, 1))
    assert alert.ratio_bounds.lower < 2 < alert.ratio_bounds.upper
    # 400 units run 200 hours a month, and last 4,000.
    assert alert.cost_per_month == pytest.approx(20 * 1000, rel=0.3)
    assert alert.concentration is None
    assert "since August 2025" in alert.message
    assert review(parts, "2025-07").alerts == []


@pytest.mark.parametrize("name", QUIET)
def test_age_seasons_and_what_is_over_raise_no_clear_alert(name):
    found = review(replace(QUIET[name], parts=3, assets=100).catalogue(1))
    assert found.parts_tested == 3
    # Chance gives a weak alert now and then; benchmarks/review.py counts those.
    assert [alert for alert in found.alerts if alert.p_value < 0.001] == []


def test_a_rise_on_top_of_an_old_one_is_dated_by_itself():
    def level(to_go, *_):
        return 1 + (to_go <= 40) + 2 * (to_go <= 4)

    (alert,) = review(Fleet(parts=1, assets=160, level=level).catalogue(2)).alerts
    assert alert.since == date(2025, 9, 1)
    assert alert.ratio == pytest.approx(2, rel=0.2)


def test_an_alert_says_where_it_concentrates():
    one = replace(CHANGED["15 times on one asset for 6 months"], parts=1)
    (alert,) = review(one.catalogue(1)).alerts
    assert (alert.concentration.kind, alert.concentration.label) == ("asset", "N3")

    lot = Fleet(parts=1, level=lambda _, asset, fitted: 1 + 4 * (fitted <= 8))
    (alert,) = review(lot.catalogue(1)).alerts
    assert (alert.concentration.kind, alert.concentration.label) == (
        "recent_installs",
        "2025-05-01",
    )

    data = Fleet(parts=1, level=lambda to_go, asset, _: 1 + 7 * (to_go <= 6) * (asset < 10)).data(1)
    for number, row in enumerate(data[0]["records"]):
        row["serial"] = f"L{1000 * int(row.pop('asset')[1:]) + number}"
    (alert,) = review([part_records(data[0])]).alerts
    low, high = (int(end[1:]) for end in alert.concentration.label.split(" to "))
    assert (alert.concentration.kind, low // 1000) == ("serials", 0)
    assert 7000 < high < 13_000


def with_stays(serial, count, **fields):
    data = Fleet(parts=1).data(3)[0]
    for month in range(1, count + 1):
        dates = {"start_date": f"2025-{month:02}-01", "end_date": f"2025-{month:02}-20"}
        ages = {"entry": 120.0 * (month - 1), "time": 120.0 * month}
        row = {"status": "suspended", "removal": "no_fault_found", "asset": f"N{month}"}
        data["records"].append({**row, **dates, **ages, "serial": serial, **fields})
    return data


def test_a_rogue_is_named_and_does_not_pass_for_its_parts_rate():
    (alert,) = review([part_records(with_stays("R1", 10))]).alerts
    assert (alert.kind, alert.serial, alert.observed) == ("rogue_unit", "R1", 10)
    assert alert.since == date(2025, 1, 1)
    assert "last came off on 2025-10-20" in alert.message
    (alert,) = review([part_records(with_stays("R1", 6, asset="N7"))]).alerts
    assert "All were on N7" in alert.message


def test_a_repeated_row_or_a_word_in_place_of_a_serial_makes_no_rogue():
    data = with_stays("R1", 1)
    data["records"] += data["records"][-1:] * 5
    for row in data["records"]:
        if row["status"] == "failed" and row["time"] < 800:
            row["serial"] = "unknown"
    assert [one for one in review([part_records(data)]).alerts if one.serial] == []


def test_findings_that_are_pending_are_no_rise():
    data = Fleet(parts=1, assets=200).data(4)[0]
    for number, row in enumerate(data["records"]):
        if row["status"] == "failed" and number % 2 and row["end_date"] < "2025-11":
            row.update(status="suspended", removal="no_fault_found")
    assert review([part_records(data)]).alerts == []


def test_a_log_that_began_after_the_installs_is_no_rise():
    data = Fleet(parts=1).data(5)[0]
    rows = data["records"]
    data["records"] = [row for row in rows if row["end_date"] >= "2024-07"]
    assert review([part_records(data)]).alerts == []


def test_what_cannot_be_reviewed_says_what_it_needs():
    found = review(["pump"])
    assert (found.month, codes(found)) == (None, ["no_dates"])
    assert "start_date" in found.warnings[0].message

    data = Fleet(parts=1).data(5)[0]
    removed = {"records": [row for row in data["records"] if row["status"] == "failed"]}
    found = review([part_records(data), part_records(removed, 1), "pump"])
    assert (found.parts_tested, found.alerts, codes(found)) == (1, [], ["not_reviewed"] * 2)
    assert "P1" in found.warnings[1].message
    with pytest.raises(InputError, match="2019-12 to 2025-12"):
        review([part_records(data)], "2026-01")


def test_a_mistyped_year_or_an_unfinished_month_does_not_move_the_review():
    data = Fleet(parts=1).data(5)[0]
    data["records"][-1]["end_date"] = "2205-12-31"
    found = review([part_records(data)])
    assert (found.month, codes(found)) == ("2025-12", ["dates_far_ahead"])

    for row in data["records"]:
        if row["status"] == "suspended":
            row["end_date"] = "2026-01-15"
    assert review([part_records(data)]).month == "2025-12"
    assert codes(review([part_records(data)], "2026-01")) == ["month_unfinished"]


def test_a_rise_in_no_fault_founds_is_named_and_priced_as_planned_changes():
    data = Fleet(parts=1, assets=80, level=step(1.5, 6)).data(6)[0]
    for number, row in enumerate(data["records"]):
        if row["status"] == "failed" and number % (30 if row["end_date"] < "2025-07" else 3) == 0:
            row.update(status="suspended", removal="no_fault_found")
    costs = ReplacementCosts(preventive_cost=100, failure_cost=1000)
    (alert,) = review([replace(part_records(data), costs=costs)]).alerts
    assert (alert.counted, alert.since) == ("no_fault_founds", date(2025, 7, 1))
    assert alert.cost_per_month == pytest.approx(100 * alert.extra_per_month)


def odd_records(rng):
    """Valid, but of any size, with ties, gaps, intervals and stays of no length."""
    size, unit = int(rng.choice([1, 4, 30, 200])), 10.0 ** rng.integers(-30, 30)
    days, last = int(rng.choice([5, 400, 3000])), date(2025, 12, int(rng.integers(1, 32)))
    rows, kinds = [], rng.dirichlet([0.7] * 5)
    for kind in rng.choice(
        ["failed", "interval", "running", "no_fault_found", "moved"], size, p=kinds
    ):
        end = last.toordinal() - int(days * rng.random() ** 4) * (kind != "running")
        entry = unit * rng.choice([0, rng.random()])
        row = {
            "entry": entry,
            "time": entry + unit * rng.choice([1, rng.random() ** 6]) + entry * 1e-9,
            "start_date": date.fromordinal(end - int(days * rng.choice([0, rng.random(), 1]))),
            "end_date": date.fromordinal(end),
            "count": int(rng.choice([1, 1, 1, 1, 10**6])),
            "serial": rng.choice([None, "A", str(rng.integers(60))]),
            "asset": rng.choice([None, "X", "Y", "Z"]),
            "status": str(kind) if kind in ("failed", "interval") else "suspended",
        }
        row |= {"removal": str(kind)} if kind in ("no_fault_found", "moved") else {}
        rows.append(row | ({"time_end": 2 * row["time"]} if kind == "interval" else {}))
    return {"records": rows}


@pytest.mark.parametrize("seed", [*range(30), 436, 498])
def test_any_valid_records_get_a_review_in_finite_numbers(seed):
    rng = np.random.default_rng(seed)
    found = review([part_records(odd_records(rng), index) for index in range(2)])
    for alert in found.alerts:
        assert np.isfinite([alert.ratio, alert.ratio_bounds.upper, alert.extra_per_month]).all()
        assert alert.observed > alert.expected > 0
    assert all(
        0 <= part.windows[0].unit_hours <= part.windows[2].unit_hours for part in found.rates
    )
