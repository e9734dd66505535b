"""Each compiled twin against the NumPy that the web process runs."""

from dataclasses import replace
from decimal import Decimal, localcontext

import numpy as np
import pytest

import wearout
from benchmarks.truths import kinds
from tests.support import independent
from tests.support.samples import as_life_data, every_kind_of_record
from wearout.data.life_data import LifeData
from wearout.estimation.properness import explained_failures
from wearout.inference import draws
from wearout.inference.life import FittedLife
from wearout.kernels.laplace import invert_if_positive
from wearout.kernels.packing import quantised
from wearout.likelihood import in_numpy
from wearout.likelihood.ensembles import CompiledEnsemble
from wearout.likelihood.interface import Likelihood
from wearout.models import build_model
from wearout.models.competing_weibull import CompetingWeibull
from wearout.models.defective_weibull import DefectiveWeibull
from wearout.models.ensemble import Ensemble
from wearout.models.weibull import WeibullMixture
from wearout.planning.expected_cost import ExpectedCost


def stacks():
    rng, found = np.random.default_rng(0), []
    for family, parts in independent.EXAMPLES.items():
        if family != "piecewise_weibull":
            model = build_model(family, parts)
            found.append(model.at(model.vector + rng.normal(0, 0.1, (11, len(model.vector)))))
    return found


@pytest.mark.parametrize("picked", [slice(None), slice(3, None, 4)])
def test_an_ensembles_curves_and_lives(picked):
    ours, theirs = (kind(stacks()) for kind in (CompiledEnsemble, Ensemble))
    ours, theirs = (each.at(each.vector[picked]) for each in (ours, theirs))
    assert ours._laid_out is not None
    ages, hazards = np.array([0, 1e-3, 40, 300, 900, 5000]), np.array([1e-4, 0.1, 0.7, 3])
    for name, at in (("cdf", ages), ("log_reliability", ages), ("age_at", hazards)):
        assert getattr(ours, name)(at) == pytest.approx(getattr(theirs, name)(at), rel=1e-9)
    assert ours.lives(hazards) == pytest.approx(theirs.lives(hazards), rel=1e-6)


@pytest.mark.parametrize("kind", kinds()[1::3] + kinds("fleets.json")[::2], ids=lambda k: k.name)
@pytest.mark.parametrize("ratio", [1e-6, 0.2])
def test_the_cost_table(kind, ratio):
    fit = wearout.fit(data=kind.sample(0))
    ours, theirs = (
        ExpectedCost(FittedLife.of(fit, each).draws(), ratio, fit.data_summary.last_time)
        for each in (CompiledEnsemble, Ensemble)
    )
    assert ours.run_to_failure == pytest.approx(theirs.run_to_failure, rel=1e-8)
    assert np.array(ours.minima()) == pytest.approx(np.array(theirs.minima()), rel=1e-7)
    ages = fit.data_summary.last_time * np.array([1e-9, 0.02, 0.6, 3, 7, 50, np.inf])
    assert ours.rates(ages) == pytest.approx(theirs.rates(ages), rel=1e-7)


@pytest.mark.parametrize("shape", [(1, 2), (7, 3), (399, 5)])
def test_packed_draws(shape):
    vectors = np.random.default_rng(1).normal(3, 2, shape)
    text = draws.pack(vectors[0], vectors)
    assert draws.pack(vectors[0].copy(), vectors, quantised) == text
    assert (vectors == draws.unpack(text, shape[1])[1]).all()


def test_a_labelled_failure_counts_against_its_own_risk():
    rng = np.random.default_rng(2)
    time, status = 100 * rng.weibull(2, 50), rng.integers(0, 2, 50)
    mode = np.where(status, -1, rng.integers(-1, 3, 50))
    data = LifeData.from_columns(time, status, entry=time * 0.3, mode=mode, mode_names=(*"abc",))
    model = CompetingWeibull([4.9, 0.2, 5.2, 1.1, 5.0, -0.3], "cab")
    likelihood = Likelihood(model, data)
    assert likelihood.layout is not None
    assert likelihood.values(model.vector) == pytest.approx(in_numpy.log_likelihood(model, data))


@pytest.mark.parametrize("family", ["lognormal", "competing_weibull"])
def test_an_effect_stretches_the_ages_of_its_rows(family):
    rng = np.random.default_rng(3)
    data = as_life_data(every_kind_of_record(rng, 300 * rng.weibull(2, 40)))
    model, effects = build_model(family, independent.EXAMPLES[family]), np.array([0.3, -0.5])
    columns = rng.normal(size=(2, len(data)))
    shrink = np.exp(-effects @ columns)
    ages = {name: getattr(data, name) * shrink for name in ("time", "time_end", "entry")}
    expected = in_numpy.log_likelihood(model, replace(data, **ages))
    expected += np.log(shrink[data.failed]) @ data.count[data.failed]
    likelihood = Likelihood(model, replace(data, columns=columns), effects=True)
    assert likelihood.values(np.append(model.vector, effects)) == pytest.approx(expected)


@pytest.mark.parametrize("logit", [5, 25, 37, 60])
def test_a_share_near_one_keeps_its_digits_for_units_that_came_very_late(logit):
    """Hardly any defective unit lives to these ages, so all depends on the few sound ones."""
    entry, time = np.array([30.0, 35, 41, 50]), np.array([32.0, 39, 45, 58])
    status = np.array([0, 0, 1, 1])
    data, model = LifeData.from_columns(time, status, entry=entry), DefectiveWeibull([0, 0, logit])
    with localcontext(prec=60):
        share = 1 - 1 / (1 + Decimal(logit).exp())
        exits, entries = (
            [1 - share + share * Decimal(-x).exp() for x in at] for at in (time, entry)
        )
        exits[:2] = (share * Decimal(-x).exp() for x in time[:2])
        expected = float(sum((a / b).ln() for a, b in zip(exits, entries, strict=True)))
    assert Likelihood(model, data).values(model.vector) == pytest.approx(expected, abs=1e-9)
    assert in_numpy.log_likelihood(model, data) == pytest.approx(expected, abs=1e-9)


def test_a_mixtures_log_reliability_keeps_its_digits_at_early_ages():
    model, ages = WeibullMixture([5, 0.5, 7, 1.2, -0.3]), np.geomspace(1e-9, 1e4, 40)
    compiled = CompiledEnsemble([model]).log_reliability(ages)[0]
    assert compiled == pytest.approx(model.log_reliability(ages), rel=1e-9, abs=0)


@pytest.mark.parametrize("size", [2, 3])
def test_a_mixtures_shares_of_the_failures(size):
    rng = np.random.default_rng(size)
    data = LifeData.from_times(100 * rng.weibull(2, 300), 100 * rng.random(30))
    model = WeibullMixture(np.append(np.tile([4.5, 0.7], size), np.zeros(size - 1)))
    model = model.at(model.vector + rng.normal(0, 0.4, 3 * size - 1))
    expected = model.failure_shares(data.time[:300], data.time[:300])
    assert explained_failures(model, data) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("units", [[1, 1, 1], [1e-90, 1e90, 1]])
def test_an_information_matrix_is_inverted_in_any_units(units):
    root, inverse = np.random.default_rng(0).normal(size=(3, 3)), np.empty((3, 3))
    scale = np.outer(units, units)
    assert invert_if_positive(root @ root.T * scale, inverse)
    assert inverse * scale == pytest.approx(np.linalg.inv(root @ root.T), rel=1e-9)
    for spoilt in (root @ np.diag([1, 1, -1e-3]) @ root.T, np.full((3, 3), np.nan)):
        assert not invert_if_positive(spoilt * scale, inverse)
