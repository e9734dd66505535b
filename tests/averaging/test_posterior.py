"""Posteriors against quadrature and closed forms, and their bounds against known truths."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

import wearout
from benchmarks.truths import Kind
from tests.support import independent
from tests.support.samples import as_life_data, every_kind_of_record
from wearout.inference.draws import pack, unpack
from wearout.inference.posterior import Posterior
from wearout.inference.priors import Prior
from wearout.models import build_model
from wearout.models.weibull import Weibull


def test_the_evidence_and_the_draws_are_those_of_quadrature():
    rng = np.random.default_rng(0)
    data = every_kind_of_record(rng, 100 * rng.weibull(2, 12))
    prior = Prior.flat(2)
    prior.normal(0, 4.0, 0.8)
    prior.pivot(0, 90.0, 0.0, on_location=True)
    prior.normal(1, 0.5, 0.6)
    posterior = Posterior(Weibull(np.zeros(2)), as_life_data(data), prior)
    posterior.sample(2000)

    a, b = np.meshgrid(np.linspace(3.2, 6.2, 70), np.linspace(-1, 1.9, 70))
    logs = stats.norm.logpdf(a, 4.0, 0.8) + stats.norm.logpdf(b, 0.5, 0.6)
    for at in np.ndindex(a.shape):
        part = {"scale": np.exp(a[at]), "shape": np.exp(b[at])}
        logs[at] += np.nan_to_num(
            independent.log_likelihood("weibull", [part], data), nan=-1e9, posinf=-1e9
        )
    cell = 3 / 69 * 2.9 / 69
    assert posterior.log_evidence == pytest.approx(logsumexp(logs) + np.log(cell), abs=0.02)
    weights = np.exp(logs - logsumexp(logs))
    means = [(weights * each).sum() for each in (a, b)]
    assert posterior.draws(2000, 40.0).mean(axis=0) == pytest.approx(means, abs=0.01)


@pytest.mark.parametrize("size", [2, 7, 40])
def test_an_exponentials_bounds_are_the_exact_chi_square_ones(size):
    times = np.random.default_rng(size).exponential(50, size)
    life = wearout.fit(failures=times, family="exponential").mean_life
    exact = 2 * times.sum() / stats.chi2.ppf([0.95, 0.05], 2 * size)
    assert (life.lower, life.upper) == pytest.approx(exact, rel=0.05 / size**0.5)


@pytest.mark.parametrize("family", ["normal", "lognormal"])
def test_a_normals_bounds_are_the_exact_noncentral_t_ones(family):
    x = np.random.default_rng(1).normal(7, 0.6, 8)
    life = wearout.fit(failures=np.exp(x) if family == "lognormal" else x, family=family).b_lives[
        10
    ]
    factors = stats.nct.ppf([0.95, 0.05], 7, stats.norm.ppf(0.9) * 8**0.5) / 8**0.5
    found = (np.log if family == "lognormal" else np.array)([life.lower, life.upper])
    assert (x.mean() - found) / x.std(ddof=1) == pytest.approx(factors, abs=0.06)


@pytest.mark.parametrize("model", [{}, {"components": 1}], ids=["averaged", "named"])
def test_the_lower_bound_holds_with_five_failures(model):
    kind = Kind("five", {"weibull": {"scale": 1000, "shape": 3}}, 5)
    fits = [wearout.fit({"data": kind.sample(seed), "model": model}) for seed in range(300)]
    truth = kind.b_life(10)
    assert 0.015 < np.mean([each.b_lives[10].lower > truth for each in fits]) < 0.08
    assert np.mean([each.b_lives[10].upper < truth for each in fits]) < 0.1


@pytest.mark.parametrize("failed", [4, 12])
def test_a_young_fleets_bounds_on_the_shape_are_the_exact_chi_square_ones(failed):
    # Where hardly any fail by the end, ln(end / t) is exponential, with the shape as its rate.
    times = 300 * ((np.arange(failed) + 0.5) / failed) ** (1 / 2.5)
    fit = wearout.fit(failures=times, suspensions=[300.0] * 2000, components=1)
    exact = stats.chi2.ppf([0.05, 0.95], 2 * failed) / (2 * np.log(300 / times).sum())
    shape = fit.components[0].bounds["shape"]
    assert (shape.lower, shape.upper) == pytest.approx(exact, rel=0.06)


@pytest.mark.parametrize("model", [{}, {"components": 1}], ids=["averaged", "named"])
def test_a_young_fleets_forecast_is_seldom_exceeded(model):
    kind = Kind("young", {"weibull": {"scale": 1000, "shape": 2.5}}, 100, ends_at=300)
    life = stats.weibull_min(2.5, scale=1000)
    failures = stats.binom(200, 1 - life.sf(500) / life.sf(200))
    fleet = [{"age": 200, "count": 200, "usage_per_period": 300}]
    request = {"units": fleet, "periods": 1, "replace_failed": False}
    samples = [data for data in map(kind.sample, range(150)) if data["failures"]]
    fits = [wearout.fit({"data": data, "model": model}) for data in samples]
    uppers = [wearout.forecast(request, fit).total.upper for fit in fits]
    assert 0.02 < failures.sf(uppers).mean() < 0.08


@pytest.mark.parametrize("family", independent.EXAMPLES)
def test_on_many_failures_the_posterior_agrees_with_fisher(family):
    parts, rng = independent.EXAMPLES[family], np.random.default_rng(2)
    times = build_model(family, parts).sample(rng, 1500)
    data = {"failures": times[times < 700], "suspensions": [700.0] * int((times >= 700).sum())}
    request = {"data": data, "model": {"family": family, "components": len(parts)}}
    fisher, posterior = (
        wearout.fit(request | {"inference": {"bounds": bounds}})
        for bounds in ("fisher", "posterior")
    )
    is_sampled = family != "piecewise_weibull"
    assert posterior.bounds_method == ("posterior" if is_sampled else "likelihood_ratio")
    ours, theirs = posterior.b_lives[10], fisher.b_lives[10]
    width = theirs.upper - theirs.lower
    assert (ours.lower, ours.upper) == pytest.approx((theirs.lower, theirs.upper), abs=0.15 * width)


def test_a_tie_at_the_first_failure_does_not_pin_a_threshold():
    times = np.ceil(100 * np.random.default_rng(3).weibull(1.1, 200) / 20) * 20
    life = wearout.fit(failures=times).b_lives[50]
    assert life.upper > 1.15 * life.lower


@pytest.mark.parametrize("count", [1, 2, 7, 399])
@pytest.mark.parametrize("size", [1, 2, 5])
def test_stored_draws_come_back_within_half_a_step(count, size):
    vectors = np.random.default_rng(count).normal(3, 2, (count, size))
    best, found = unpack(pack(vectors[0], vectors), size)
    assert (best == vectors[0]).all() and found.shape == vectors.shape
    assert (np.abs(found - vectors) <= np.ptp(vectors, axis=0) / 8189).all()
