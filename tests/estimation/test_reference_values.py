"""The expected values of the reference data: published, or computed with SciPy."""

import json

import pytest

import wearout
from tests.support.corpus import fit_passes, request_of
from tests.support.reference import reference_data, reference_path
from tests.support.results import codes
from wearout.errors import NoEstimateError


def fit(name, modes=False, **options):
    return wearout.fit({"data": reference_data(f"{name}.csv", modes), **options})


def printed(text):
    """Equal to the last digit that is printed."""
    return pytest.approx(float(text), abs=10.0 ** -len(text.partition(".")[2]))


@pytest.mark.parametrize(
    ("name", "scale", "shape", "log_likelihood"),
    [
        ("field/shock_absorber", "27718.7", "3.1605", "-123.9954"),
        ("field/device_g", "242.59", "0.9268", None),
        ("field/bearing_cage", "11792.2", "2.0353", "-76.4369"),
        ("field/diesel_fan", "26296.8", "1.0584", "-135.1527"),
        ("field/ball_bearings", "81.875", "2.1018", None),
        ("field/turbine_cracks", "2182.0", "1.4848", "-309.631"),
        ("field/turbine_wheel", "46.777", "2.1758", "-189.2872"),
        ("field/heat_exchanger", "23.620", "1.3455", "-54.4147"),
        ("awkward/ties_at_test_end", "40.072", "1.8094", None),
        ("awkward/early_stop", "71.832", "1.2155", None),
        ("awkward/five_failures_in_1588", "1351.7", "1.9427", None),
        ("awkward/three_kinds_of_censoring", "14.047", "1.4413", None),
        ("awkward/four_points", "697.46", "6.6845", None),
    ],
)
def test_the_default_is_the_single_weibull(name, scale, shape, log_likelihood):
    result = fit(name)
    (part,) = result.components
    assert (part.scale, part.shape) == (printed(scale), printed(shape))
    assert log_likelihood is None or result.log_likelihood == printed(log_likelihood)


@pytest.mark.parametrize(
    ("name", "model", "components", "log_likelihood"),
    [
        (
            "voltage_bars",
            {},
            [
                {"weight": "0.2574", "scale": "69.66", "shape": "0.823"},
                {"scale": "330.34", "shape": "4.805"},
            ],
            "-274.771",
        ),
        (
            "aarset",
            {"components": 2},
            [
                {"weight": "0.742", "scale": "29.89", "shape": "0.829"},
                {"scale": "84.84", "shape": "77.4", "failures": "13"},
            ],
            "-212.932",
        ),
        (
            "shock_absorber",
            {"family": "lognormal"},
            [{"mu": "10.14477", "sigma": "0.53007"}],
            "-124.6085",
        ),
        ("shock_absorber", {"family": "exponential"}, [{"scale": "56818.19"}], "-131.4237"),
        (
            "alloy_t7987",
            {"family": "weibull_3p"},
            [{"shape": "1.3202", "scale": "93.2642", "threshold": "92.9928"}],
            "-363.9429",
        ),
        (
            "ic_lfp1370",
            {"family": "defective_weibull"},
            [{"weight": "0.006744", "scale": "28.367", "shape": "0.4960"}],
            "-293.0329",
        ),
    ],
)
def test_other_models(name, model, components, log_likelihood):
    result = fit(f"field/{name}", model=model)
    for part, expected in zip(result.components, components, strict=True):
        for parameter, text in expected.items():
            assert getattr(part, parameter) == printed(text)
    assert result.log_likelihood == printed(log_likelihood)


def test_published_fisher_bounds():
    bounds = (
        fit("field/shock_absorber", inference={"bounds": "fisher"}).components[0].bounds["shape"]
    )
    assert (bounds.lower, bounds.upper) == (printed("2.161"), printed("4.623"))


def test_a_scale_far_past_the_data_is_flagged():
    result = fit("field/ic_lfp1370")
    assert result.components[0].scale == pytest.approx(9.5e13, abs=0.05e13)
    assert "extrapolation" in codes(result)


def test_two_labelled_modes_are_two_risks():
    result = fit("field/device_g", modes=True, model={"family": "competing_weibull"})
    assert {part.mode: part.failures for part in result.components} == {"Surge": 15, "Wearout": 7}


def test_ties_never_become_a_component():
    assert "tied_times" in codes(fit("awkward/ties_at_test_end"))
    with pytest.raises(NoEstimateError, match="at least 5 distinct"):
        fit("awkward/ties_at_test_end", model={"components": 2})


def test_five_failures_have_bounded_reliability_and_a_warning():
    result = fit(
        "awkward/five_failures_in_1588", model={"components": 1}, inference={"times": [720]}
    )
    (point,) = result.reliability
    assert point.estimate == printed("0.745")
    assert 0 < point.lower < point.estimate < point.upper < 1
    assert "few_failures" in codes(result)


@pytest.mark.parametrize("name", ["only_failure_is_last", "identical_times"])
def test_without_a_finite_estimate_a_fixed_shape_works(name):
    with pytest.raises(NoEstimateError, match=r"No finite estimate.*fixed_shape"):
        fit(f"awkward/{name}")
    records = reference_data(f"awkward/{name}.csv")["records"]
    exposure = sum(row["count"] * row["time"] ** 2 for row in records)
    failures = sum(row["count"] for row in records if row["status"] == "failed")
    result = fit(f"awkward/{name}", model={"fixed_shape": 2})
    assert result.components[0].scale == pytest.approx((exposure / failures) ** 0.5)


def test_three_parameters_on_four_points_are_flagged():
    result = fit(
        "awkward/four_points", model={"family": "weibull_3p"}, inference={"bounds": "none"}
    )
    assert {"few_failures", "unbounded_likelihood"} <= codes(result)


def test_the_corpus():
    cases = [
        json.loads(line) for line in reference_path("mixture_corpus.jsonl").read_text().splitlines()
    ]
    assert len(cases) == 60
    assert [
        case["name"] for case in cases if not fit_passes(case, wearout.fit(request_of(case)))
    ] == []
