"""The age-period model, against quadrature and dense algebra."""

from datetime import date

import numpy as np
import pytest
from scipy import stats

from benchmarks.dated_fleets import simulated, surge, weibull
from tests.support.samples import as_life_data
from wearout.calendar.fitting import net_of_the_calendar
from wearout.calendar.gaussian import Observation
from wearout.calendar.part import PartCalendar
from wearout.calendar.periods import graded_edges
from wearout.calendar.process import STATE, Process
from wearout.calendar.table import Table, table_of
from wearout.schemas.calendar import DRIFT_DAYS, FLUTTER_DAYS, MOST_PERIODS, YEAR_DAYS
from wearout.schemas.fit import Inference


def records(seed, curve, units, installed_over, level=np.ones_like):
    fleet = simulated(np.random.default_rng(seed), curve, units, installed_over, 1826, level)
    return as_life_data({"records": fleet.records(1826)})


def test_the_covariances_are_the_means_of_the_correlations():
    edges = np.array([0.0, 200, 291, 322, 330])
    days, terms = np.arange(330) + 0.5, Process(edges).terms
    means = ((days > edges[:-1, None]) & (days < edges[1:, None])) / np.diff(edges)[:, None]
    correlations = (
        lambda apart: np.exp(-np.abs(apart) / DRIFT_DAYS),
        lambda apart: np.exp(-np.abs(apart) / FLUTTER_DAYS),
        lambda apart: np.cos(2 * np.pi * apart / YEAR_DAYS),
    )
    for term, correlation in enumerate(correlations):
        between = means @ correlation(days[:, None] - days) @ means.T
        assert terms[term, :-STATE, :-STATE] == pytest.approx(between, abs=1e-3)
        with_today = means @ correlation(days - 330)
        assert terms[term, :-STATE, term - STATE] == pytest.approx(with_today, abs=1e-3)


def test_evidence_and_moments_are_those_of_normal_observations():
    rng = np.random.default_rng(0)
    seen, probe, noise = rng.normal(size=4), rng.normal(size=4), np.diag([0.1, 0.5, 1, 2])
    priors = np.array([np.cov(rng.normal(size=(4, 9))) for _ in range(3)])
    precision = np.linalg.inv(noise)
    observation = Observation.of(precision[None], (precision @ seen)[None])
    found = np.array(observation.under_each(priors, probe[None]))[:, 0]
    logs = [stats.multivariate_normal(cov=prior + noise).logpdf(seen) for prior in priors]
    assert found[0] == pytest.approx(logs - stats.multivariate_normal(cov=noise).logpdf(seen))
    gain = priors[0] @ np.linalg.inv(priors[0] + noise)
    left = probe @ (priors[0] - gain @ priors[0]) @ probe
    assert found[1:, 0] == pytest.approx([probe @ gain @ seen, left])


@pytest.mark.parametrize("days", [1, 31, 400, 2200, 9000, 700_000])
def test_periods_are_few_and_cover_the_records(days):
    for today in date(2024, 1, 1).toordinal() + np.array([0, 30, 59, 364]):
        edges = graded_edges(today - days, today)
        assert (edges[0], edges[-1]) == (today - days - 1, today)
        assert (np.diff(edges) > 0).all() and len(edges) <= MOST_PERIODS


def test_a_table_holds_all_running_and_failures_also_when_packed():
    data = records(0, weibull(1500, 2), 300, 1500)
    table = table_of(data.spells)
    for each in (table, Table.unpacked(table.coarse().packed())):
        assert each.failures.sum() == data.failures
        assert np.diff(each.ages) @ each.exposure.sum(1) == pytest.approx(data.time @ data.count)


def test_the_rows_net_of_the_calendar_hold_the_weighted_exposure():
    data = records(1, weibull(3000, 1.5), 600, 1200, surge(4, 1000, 1400))
    part = PartCalendar.of(data)
    net, ages = net_of_the_calendar(data, part, Inference()), part.table.ages
    share = net.failures / data.failures
    ran = np.diff(np.clip(ages[:, None], net.entry, net.time) @ net.count) / np.diff(ages)
    assert ran / share == pytest.approx(part.table.exposure @ part.levels, rel=1e-6)
    assert share < 1 and net.level_doubt > 0


@pytest.mark.parametrize(
    "curve",
    [
        lambda age: (age / 20_000) ** 0.6 + (age / 2000) ** 5,
        lambda age: -np.log(0.9 + 0.1 * np.exp(-((age / 200) ** 1.2))),
        lambda age: (np.maximum(age - 700, 0) / 900) ** 1.5,
    ],
    ids=["bathtub", "weak share", "threshold"],
)
def test_one_cohorts_ageing_does_not_pass_for_a_surge(curve):
    assert not any(PartCalendar.of(records(seed, curve, 800, 60)).moves for seed in range(3))
