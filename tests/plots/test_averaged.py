"""An averaged fit's words, plots and report rest on all its models, and say which leads."""

import tracemalloc
from functools import cache

import numpy as np
import pytest
from scipy import stats

import wearout
from tests.plots.figures import Drawn, fitted
from tests.support.reference import reference_data
from wearout import plots
from wearout.documents import wording
from wearout.documents.contents import document_of
from wearout.fleet.export import item_rows
from wearout.inference.facts import model_name
from wearout.schemas.batch import BatchItem
from wearout.schemas.simulation import SimulationRequest
from wearout.systems.checks import with_fits

COSTS = {"preventive_cost": 1, "failure_cost": 5}


@cache
def bathtub():
    """Competing risks, on which the best Weibull mixture is far off."""
    return fitted(reference_data("doubt/bathtub.csv", modes=False), replacement_policy=COSTS)


@cache
def few():
    data = {"failures": [410, 650, 780, 905, 1010], "suspensions": [1200]}
    return fitted(data, replacement_policy=COSTS)


def ideal(life, size):
    return life.ppf((np.arange(size) + 0.5) / size)


def words(result):
    return " ".join(wording.describe_model(result))


@pytest.mark.parametrize(("name", "method"), [("probability", "cdf"), ("hazard", "hazard")])
def test_the_curve_and_its_band_are_the_predictions(name, method):
    drawn = Drawn(few(), name)
    ages, curve = drawn.xy("model-0")
    expected = getattr(few().result, method)(ages, bounds=True)
    assert curve == pytest.approx(expected.estimate)
    edges = np.sort([drawn.xy(f"{side}-bound")[1] for side in ("lower", "upper")], axis=0)
    assert edges == pytest.approx(np.array(expected[1:]))
    assert "90% posterior bounds, pointwise" in drawn.legend()


def test_each_plausible_model_is_drawn_and_named():
    models = [each for each in few().result.alternatives if each.probability >= 0.05]
    reliability, cost = Drawn(few(), "reliability"), Drawn(few(), "cost")
    assert len(models) > 2 and not reliability.all(f"alternative-{len(models)}")
    for index, model in enumerate(models):
        ages, curve = reliability.xy(f"alternative-{index}")
        assert curve == pytest.approx(model.life_model().reliability(ages))
        assert any(label.endswith(f"({model.probability:.0%})") for label in cost.legend())
    ages, rates = cost.xy("alternative-0")
    assert ages[rates.argmin()] == pytest.approx(models[0].optimal_age, rel=0.03)
    assert cost.xy("best")[0] == pytest.approx(few().result.replacement_policy.optimal_age)


def test_everything_leads_with_the_most_probable_model():
    result, name = bathtub().result, "Competing Weibull risks"
    assert (result.family, result.alternatives[0].family) == ("weibull", "competing_weibull")
    assert model_name(result) == name
    assert name in repr(result) and name in result.summary()
    assert "2 risks" in words(result) and "groups" not in words(result)
    document = document_of(bathtub())
    sections = {section.title: section for section in document.sections}
    assert document.figures[-1].value == sections["The models weighed"].tables[0].rows[0][0] == name
    assert sections["The model"].tables[-1].caption == f"Parameters: {name}"
    (row,) = item_rows([BatchItem(index=0, status="succeeded", result=result)])
    assert row["most_probable_family"] == "competing_weibull"
    contours = Drawn(bathtub(), "contour").text
    assert "Mixture of 2 Weibulls" in contours and "These are one model's" in contours


def test_groups_are_claimed_only_where_mixtures_are_all_but_sure():
    early, late = stats.weibull_min(4, scale=100), stats.weibull_min(6, scale=1000)
    apart = np.append(ideal(early, 40), ideal(late, 60))
    assert "2 separate groups" in words(wearout.fit(apart))
    smooth = wearout.fit(ideal(stats.norm(1000, 190), 400))
    assert smooth.alternatives[0].family == "normal"
    assert "separate groups" not in words(smooth) + words(wearout.fit(apart, components=2))
    assert words(few().result).startswith("The data do not choose between models")


def test_the_bulbs_are_not_two_groups():
    said = words(wearout.fit(data=reference_data("doubt/bulbs.csv")))
    assert "separate groups" not in said and "One smooth curve does about as well" in said


def test_an_age_that_a_limit_on_risk_sets_is_not_called_the_cheapest():
    limited = wearout.fit(data=few().records, **COSTS, max_failure_probability=0.01)
    assert limited.replacement_policy.saving < 0
    assert "cheapest" not in words(limited) and "limit on failures" in words(limited)


def test_running_to_failure_is_not_advised_on_an_unseen_tail():
    own = wearout.fit(data=bathtub().records, components=2, **COSTS)
    assert "tail_not_trusted" in [warning.code for warning in own.replacement_policy.warnings]
    assert "run the units to failure" not in words(own) and "is not advised" in words(own)
    assert wording.advice(own) == "No safe answer"


def test_a_systems_part_is_the_most_probable_model_unless_it_names_the_fits_own():
    parts = [{"name": "a", "fit_id": "1"}, {"name": "b", "fit_id": "1", "family": "weibull"}]
    a, b = with_fits(SimulationRequest(components=parts), lambda _: bathtub().result).components
    assert (a.family, b.family) == ("competing_weibull", "weibull")
    assert "other_model_leads" in set(b.warning_codes) - set(a.warning_codes)
    mean = wearout.simulate({"components": [a]}).mean_life
    assert mean == pytest.approx(bathtub().result.mean_life.estimate, rel=0.02)


def test_the_residuals_of_many_failures_take_little_memory():
    failures = 1000 * np.random.default_rng(0).weibull(2, 40_000)
    job = fitted(data={"failures": failures.tolist()})
    assert job.result.averaging
    tracemalloc.start()
    try:
        plots.draw(job, "residuals")
        # Each of 400 draws at each age would take 128 MB.
        assert tracemalloc.get_traced_memory()[1] < 60e6
    finally:
        tracemalloc.stop()
