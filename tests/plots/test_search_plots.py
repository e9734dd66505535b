"""Likelihood contours against SciPy's likelihood, and convergence against the logs."""

import numpy as np
import pytest
from scipy import optimize, special, stats

from tests.plots.figures import CENSORED, FAILURES, SUSPENSIONS, Drawn, fitted, single, spindle
from wearout import plots


def log_likelihood(life, *arguments, failures=FAILURES, suspensions=SUSPENSIONS):
    return life.logpdf(failures, *arguments).sum() + life.logsf(suspensions, *arguments).sum()


def weibull(scale, shape, **data):
    return log_likelihood(stats.weibull_min, shape, 0, scale, **data)


def assert_at_depth(drawn, level, function, peak, deviance, rel=5e-3):
    ring = drawn.xy(f"level-{level}").T[::12]
    assert [2 * (peak - function(*point)) for point in ring] == pytest.approx(
        [deviance] * len(ring), rel=rel
    )


@pytest.mark.parametrize(
    ("family", "function"),
    [
        ("weibull", weibull),
        ("normal", lambda mu, sigma: log_likelihood(stats.norm, mu, sigma)),
        ("lognormal", lambda mu, sigma: log_likelihood(stats.lognorm, sigma, 0, np.exp(mu))),
    ],
)
def test_contours_lie_at_the_chi_square_quantiles(family, function):
    drawn = Drawn(fitted(CENSORED, model={"family": family, "components": 1}), "contour")
    peak = function(*drawn.xy("estimate").ravel())
    for level, confidence in enumerate((0.5, 0.9, 0.99)):
        assert_at_depth(drawn, level, function, peak, stats.chi2.ppf(confidence, 2))


def test_a_mixtures_contours_are_profiles():
    subject = spindle()
    times = np.array([record["time"] for record in subject.records.records])
    early, late = subject.result.components

    def profile(scale, shape):
        own = stats.weibull_min.pdf(times, shape, 0, scale)

        def fall(x):
            weight, powers = special.expit(x[0]), (times / np.exp(x[1])) ** np.exp(x[2])
            other = np.exp(x[2]) / times * powers * np.exp(-powers)
            return -np.log(weight * other + (1 - weight) * own).sum()

        start = [special.logit(early.weight), np.log(early.scale), np.log(early.shape)]
        return -optimize.minimize(fall, start).fun

    drawn = Drawn(subject, "contour")
    assert drawn.xy("estimate", 1).ravel() == pytest.approx([late.scale, late.shape])
    falls = [subject.result.log_likelihood - profile(*at) for at in drawn.xy("level-1", 1).T[::6]]
    assert falls == pytest.approx([stats.chi2.ppf(0.9, 2) / 2] * len(falls), rel=0.02)


def test_contours_of_many_records_stay_true_to_all_of_them():
    times = 50 * np.random.default_rng(0).weibull(1.3, 20_000)
    subject = fitted({"failures": times}, model={"components": 1})

    def whole(scale, shape):
        return weibull(scale, shape, failures=times, suspensions=[])

    peak = subject.result.log_likelihood
    assert_at_depth(Drawn(subject, "contour"), 1, whole, peak, stats.chi2.ppf(0.9, 2), rel=0.01)


def test_another_objectives_estimate_is_shown_beside_the_peak():
    subject = fitted(
        CENSORED, method={"objective": "rank_regression"}, inference={"bounds": "none"}
    )
    drawn = Drawn(subject, "contour")
    for gid, fit in (("estimate", subject), ("peak", single())):
        (part,) = fit.result.components
        assert drawn.xy(gid).ravel() == pytest.approx([part.scale, part.shape], rel=1e-3)


def test_one_free_parameter_gets_a_curve():
    subject = fitted(CENSORED, model={"fixed_shape": 2})
    drawn = Drawn(subject, "contour")
    scales, falls = drawn.xy("likelihood")
    expected = [weibull(scale, 2) - subject.result.log_likelihood for scale in scales]
    assert falls == pytest.approx(expected, abs=1e-6)
    assert drawn.xy("level-1")[1] == pytest.approx(-stats.chi2.ppf(0.9, 1) / 2)


def test_without_failures_the_likelihood_is_the_chance_of_none():
    drawn = Drawn(fitted({"suspensions": SUSPENSIONS}, model={"fixed_shape": 2}), "contour")
    scales, chances = drawn.xy("likelihood")
    assert chances == pytest.approx(100 * np.exp(-np.square(SUSPENSIONS).sum() / scales**2))


def test_every_evolution_is_drawn_and_the_best_stands_out():
    logs = {0: ([0, 5, 9], [8.0, 4.0, 3.0]), 1: ([0, 2, 7], [None, 6.0, 1.5]), 2: ([0], [9.0])}
    drawn = Drawn(plots.Subject(logs=logs), "convergence")
    assert drawn.xy("best").T.tolist() == [[2, 6], [7, 6], [7, 1.5]]
    assert drawn.xy("ends").T.tolist() == [[9, 3], [7, 1.5], [0, 9]]
    assert "3 evolutions; the best, index 1, reached 1.5" in drawn.text


@pytest.mark.parametrize("polish", [False, True])
def test_a_swarms_result_is_marked_where_its_logs_stop_short_of_it(polish):
    method = {"optimizer": "pso", "evolutions": 3, "population": 8, "max_iterations": 3}
    options = {"model": {"components": 1}, "inference": {"bounds": "none"}}
    subject = fitted(CENSORED, method=method | {"polish": polish}, **options)
    drawn = Drawn(subject, "convergence")
    ends, value = drawn.xy("ends")[1], subject.result.objective.value
    assert len(ends) == 3
    shown = drawn.xy("result")[1][0] if drawn.all("result") else ends.min()
    assert shown == pytest.approx(value)
    assert drawn.axes.get_ylim()[0] < value


def test_a_job_that_has_logged_nothing_says_so():
    assert b"No iteration has been logged" in plots.draw(plots.Subject(), "convergence")
