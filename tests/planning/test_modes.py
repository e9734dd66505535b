"""Each labelled mode's share of the coming failures, and the answer with one designed out."""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

import wearout
from tests.support import modes as made
from tests.support.reference import reference_data

COSTS = {"preventive_cost": 1, "failure_cost": 5}
FLEET = {"units": [{"age": 300, "count": 40, "usage_per_period": 50}], "periods": 4}
RISKS = {"surge": (900, 0.6), "wear": (1000, 4), "seal": (40_000, 2)}
MODEL = {
    "family": "competing_weibull",
    "components": [{"mode": name, "scale": s, "shape": b} for name, (s, b) in RISKS.items()],
}


@pytest.mark.parametrize("age", [None, 700])
def test_shares_are_the_integrals_of_each_modes_hazard(age):
    lives = [stats.weibull_min(shape, 0, scale) for scale, shape in RISKS.values()]

    def shares(end):
        def density(t, own):
            return np.prod([life.pdf(t) if life is own else life.sf(t) for life in lives])

        found = np.array([integrate.quad(density, age or 0, end, (own,))[0] for own in lives])
        return approx(dict(zip(RISKS, found / found.sum(), strict=True)), rel=2e-3)

    ahead = wearout.predict({"model": MODEL, "age": age, "times": [500, 10, 0]})
    assert ahead.mode_shares == shares(3000)
    assert ahead.points[0].mode_shares == shares((age or 0) + 500)
    assert ahead.points[1].mode_shares == shares((age or 0) + 10)
    assert ahead.points[2].mode_shares == dict.fromkeys(RISKS)


def test_every_request_answers_for_the_modes_that_are_left():
    wear = {"model": {"components": [{"scale": 1000, "shape": 4}]}}
    left = {"model": MODEL, "without_modes": ["seal", "surge"]}
    for answer in (
        lambda source: wearout.predict(source).b_lives["10"].estimate,
        lambda source: wearout.plan_replacement(source | COSTS).optimal_age,
        lambda source: wearout.forecast(source | FLEET).total.expected_failures,
    ):
        assert answer(left) == approx(answer(wear))


@pytest.mark.parametrize("bounds", [None, "fisher", "likelihood_ratio"])
def test_what_is_left_keeps_its_own_doubt(bounds):
    records = made.records(np.random.default_rng(0), 150)
    fit = wearout.fit({"data": {"records": records}}, family="competing_weibull", bounds=bounds)
    own = [row | {"status": "suspended"} if row["mode"] == "surge" else row for row in records]
    alone = wearout.fit({"data": {"records": own}}, components=1, bounds=bounds)
    left = fit.predict(without_modes=["surge"])
    assert dict(left.b_lives["10"]) == approx(dict(alone.b_lives[10]), rel=0.025)
    assert dict(left.mean_remaining_life) == approx(dict(alone.mean_life), rel=0.025)
    assert left.mode_shares == {"wear": 1}
    ends = fit.predict().mode_share_bounds["surge"]
    assert ends.lower < made.SHARE_OF_SURGES < ends.upper < ends.lower + 0.16


def test_device_g_without_its_surges():
    fit = wearout.fit({"data": reference_data("field/device_g.csv")}, family="competing_weibull")
    surge = min(fit.components, key=lambda part: part.shape).mode
    lives = [fit.predict(without_modes=out).mean_remaining_life.estimate for out in ([], [surge])]
    assert lives == approx([196.01, 309.96], abs=0.005)


@pytest.mark.parametrize(
    ("model", "names", "pointer", "words"),
    [
        (MODEL, ["wear", "rust"], "/without_modes/1", 'no mode "rust"'),
        (MODEL, [*RISKS], "/without_modes", "every mode"),
        ({"components": [{"scale": 9, "shape": 2}]}, ["wear"], "/without_modes", "no labelled"),
    ],
)
def test_a_mode_that_cannot_be_designed_out_is_named(model, names, pointer, words):
    with pytest.raises(wearout.InputError, match=words) as caught:
        wearout.predict({"model": model, "without_modes": names})
    assert caught.value.errors[0].pointer == pointer
