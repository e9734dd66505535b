import numpy as np
import pytest

import wearout
from tests.support.independent import EXAMPLES
from tests.support.samples import TWO_MODES, mixture_times
from wearout.models import build_model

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


@pytest.mark.parametrize("family", ["defective_weibull", "piecewise_weibull", "weibull_3p"])
def test_a_family_that_adds_to_the_weibull_is_flagged_unless_the_data_need_it(family):
    rng = np.random.default_rng(1)
    options = {"model": {"family": family}, "inference": NONE}
    flagged = []
    for _ in range(8):
        lives, ends = 1000 * rng.weibull(2, 600), rng.uniform(1, 500, 600)
        data = {"failures": lives[lives < ends], "suspensions": ends[lives >= ends]}
        flagged.append("unsupported_family" in codes(data, **options))
    assert sum(flagged) >= 7
    lives = build_model(family, EXAMPLES[family]).sample(rng, 600)
    data = {"failures": lives[lives < 400], "suspensions": [400.0] * (lives >= 400).sum()}
    assert "unsupported_family" not in codes(data, **options)
