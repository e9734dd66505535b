import numpy as np
import pytest
from scipy import integrate, stats

import wearout
from tests.support.reference import reference_data
from tests.support.samples import TWO_MODES, as_life_data, mixture_times, suspended_at_random
from wearout.inference.goodness_of_fit import goodness_of_fit, observed_significance_level
from wearout.models import build_model

MODEL = build_model("weibull", [{"scale": 100.0, "shape": 2.0}])
LIFE = stats.weibull_min(2, scale=100)
SINGLE = {"components": 1}


@pytest.mark.parametrize("rounding", [1e-9, 10])
def test_complete_data_give_the_textbook_statistics(rounding):
    times = np.sort(np.ceil(LIFE.rvs(40, random_state=0) / rounding) * rounding)
    fit = goodness_of_fit(MODEL, as_life_data({"failures": times}), "bernard")
    order = np.arange(1, 41)
    ranks = (order - 0.3) / 40.4
    errors = np.abs(LIFE.cdf(times) - ranks)
    terms = (2 * order - 1) * (LIFE.logcdf(times) + LIFE.logsf(times[::-1]))
    assert fit.model_dump(exclude_unset=True, exclude={"osl"}) == pytest.approx(
        {
            "sse": errors @ errors,
            "mse": errors @ errors / 40,
            "mean_error": errors.mean(),
            "max_error": errors.max(),
            "correlation": stats.pearsonr(np.log(times), np.log(-np.log1p(-ranks))).statistic,
            "kolmogorov_smirnov": stats.kstest(times, LIFE.cdf).statistic,
            "anderson_darling": -40 - terms.mean(),
        }
    )


def test_a_stopped_test_integrates_only_over_the_ages_seen():
    times = LIFE.rvs(30, random_state=1)
    failures = np.sort(times[times < 90])
    data = as_life_data({"failures": failures, "suspensions": [90.0] * (30 - len(failures))})
    steps = LIFE.cdf(failures)

    def integrand(u):
        return 30 * (steps.searchsorted(u) / 30 - u) ** 2 / u / (1 - u)

    expected = integrate.quad(integrand, 0, LIFE.cdf(90), points=steps, limit=200)[0]
    assert goodness_of_fit(MODEL, data, "bernard").anderson_darling == pytest.approx(expected)


def test_the_observed_significance_level_of_li_et_al():
    assert observed_significance_level(0.2458, 100) == pytest.approx(0.6665, abs=1e-4)


def test_the_chi_square_interval_of_gu_et_al():
    result = wearout.fit(
        {"data": reference_data("papers/gu_spindle.csv"), "inference": {"confidence": 0.9}}
    )
    expected = {"estimate": 86236 / 49, "lower": 1387.1, "upper": 2264.5}
    assert dict(result.constant_hazard_mtbf) == pytest.approx(expected, abs=0.06)


def test_the_p_value_matches_scipys_own_bootstrap():
    times = stats.lognorm(0.5).rvs(30, random_state=2)
    inference = {"goodness_of_fit_samples": 999}
    fit = wearout.fit({"data": {"failures": times}, "model": SINGLE, "inference": inference})
    # The log of a Weibull is a Gumbel, which SciPy fits quickly.
    expected = stats.goodness_of_fit(stats.gumbel_l, np.log(times), n_mc_samples=999, rng=0)
    assert fit.goodness_of_fit.anderson_darling == pytest.approx(expected.statistic)
    assert fit.goodness_of_fit.p_value == pytest.approx(expected.pvalue, abs=0.04)


def test_p_values_under_a_true_model_are_uniform_with_suspensions():
    rng = np.random.default_rng(3)
    inference = {"goodness_of_fit_samples": 39, "bounds": "none"}
    p_values = []
    for seed in range(60):
        data = suspended_at_random(rng, rng.weibull(2, 40), 0.4)
        result = wearout.fit({"data": data, "model": SINGLE, "inference": inference, "seed": seed})
        p_values.append(result.goodness_of_fit.p_value)
    assert stats.kstest(p_values, "uniform").pvalue > 0.02


def test_on_the_spindle_a_single_weibull_is_rejected():
    data, inference = reference_data("papers/gu_spindle.csv"), {"goodness_of_fit_samples": 99}
    result = wearout.fit({"data": data, "model": SINGLE, "inference": inference})
    assert result.goodness_of_fit.p_value == 0.01
    assert "poor_fit" in [warning.code for warning in result.warnings]


def test_the_component_test_tells_two_modes_from_one():
    rng, inference = np.random.default_rng(4), {"component_test_samples": 39}
    two, one = (
        wearout.fit({"data": {"failures": times}, "inference": inference})
        for times in (mixture_times(rng, 80, **TWO_MODES), rng.weibull(2, 80))
    )
    gain = two.candidates[1].log_likelihood - two.candidates[0].log_likelihood
    expected = {"components": 2, "statistic": 2 * gain, "p_value": 1 / 40, "samples": 39}
    assert dict(two.component_test) == pytest.approx(expected)
    assert one.component_test.p_value > 0.1
