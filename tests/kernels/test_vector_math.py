import numpy as np
from numba import njit

from wearout.kernels.lanes import WIDTH, load, splat, store, total
from wearout.kernels.vector_math import exp, log, log_one_plus_fraction, one_minus_exp


def over_array(function, values):
    @njit
    def loop(values):
        results = np.empty_like(values)
        for start in range(0, len(values), WIDTH):
            store(results, start, function(load(values, start)))
        return results

    return loop(values)


def test_exp_matches_numpy_and_clamps():
    values = np.concatenate([np.linspace(-700, 700, 8000), [-np.inf, -1e9, 1e9, np.inf] * 2])
    expected = np.exp(np.clip(values, -700, 700))
    np.testing.assert_allclose(over_array(exp, values), expected, rtol=2e-14)


def test_log_matches_numpy():
    values = np.concatenate([np.geomspace(1e-300, 1e300, 8000), np.linspace(0.5, 2.5, 800)])
    np.testing.assert_allclose(over_array(log, values), np.log(values), rtol=1e-14)


def test_one_minus_exp_keeps_its_digits_near_zero():
    values = np.geomspace(1e-200, 800, 8000)
    np.testing.assert_allclose(over_array(one_minus_exp, values), -np.expm1(-values), rtol=1e-13)


def test_the_log_of_one_plus_a_fraction():
    values = np.concatenate([np.geomspace(1e-300, 1, 4000), np.linspace(0, 1, 800)])
    np.testing.assert_allclose(over_array(log_one_plus_fraction, values), np.log1p(values), 1e-14)


def test_total_adds_every_lane():
    @njit
    def sum_of_squares(values):
        sums = splat(0.0)
        for start in range(0, len(values), WIDTH):
            sums += load(values, start) * load(values, start)
        return total(sums)

    assert sum_of_squares(np.arange(16.0)) == 1240
