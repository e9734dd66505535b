import numpy as np
import pytest

import wearout
from tests.support.samples import TWO_MODES, mixture_times

RNG = np.random.default_rng(0)
PLAIN = 100 * RNG.weibull(2.5, 80)
TWO = mixture_times(RNG, 150, **TWO_MODES)
NESTED = mixture_times(RNG, 2000, [0.7, 0.3], [100, 100], [1.5, 5])
NONE = {"bounds": "none"}


def codes(data, **options):
    return {warning.code for warning in wearout.fit({"data": data, **options}).warnings}


@pytest.mark.parametrize("times", [PLAIN, TWO, np.round(100 * RNG.weibull(2.5, 3000) + 0.5)])
def test_a_sound_fit_has_no_warning(times):
    assert codes({"failures": times}) == set()


@pytest.mark.parametrize(
    ("code", "data", "options"),
    [
        ("few_failures", {"failures": PLAIN[:6]}, {}),
        ("overlapping_components", {"failures": NESTED}, {}),
        ("unsupported_component", {"failures": PLAIN}, {"model": {"components": 2}}),
        ("poor_fit", {"failures": TWO}, {"model": {"components": 1}}),
        ("poor_fit", {"failures": [*(1000 + PLAIN), 1.0]}, {}),
        ("parameter_at_limit", {"failures": PLAIN}, {"model": {"family": "defective_weibull"}}),
        ("infinite_life", {"failures": PLAIN}, {"model": {"family": "defective_weibull"}}),
        ("extrapolation", {"failures": PLAIN, "suspensions": [200.0] * 5000}, {}),
        ("extrapolation", {"failures": PLAIN}, {"inference": {"times": [5000]}}),
        ("tied_times", {"failures": np.ceil(PLAIN / 50) * 50}, {}),
        ("negative_lives", {"failures": TWO}, {"model": {"family": "normal"}}),
        (
            "unobserved_early_life",
            {"records": [{"time": t, "entry": 60} for t in PLAIN[PLAIN > 60]]},
            {},
        ),
        ("modes_ignored", {"records": [{"time": t, "mode": str(t > 90)} for t in PLAIN]}, {}),
        (
            "contradicts_data",
            {"failures": PLAIN[:10], "suspensions": [2000.0] * 200},
            {"method": {"objective": "rank_regression"}, "inference": NONE},
        ),
        (
            "too_few_samples",
            {"failures": PLAIN},
            {"inference": {"bounds": "bootstrap", "bootstrap_samples": 20, "confidence": 0.99}},
        ),
    ],
)
def test_a_doubtful_fit_says_why(code, data, options):
    assert code in codes(data, **options)
