import pytest

from tests.support.samples import as_life_data
from wearout.errors import InputError
from wearout.estimation.presets import PRESETS, resolve
from wearout.estimation.settings import POPULATION_DEFAULTS
from wearout.schemas.fit import ModelChoice
from wearout.schemas.method import Method


def resolved(model=None, size=30, **method):
    data = as_life_data({"failures": list(range(1, size + 1))})
    choice, method = resolve(ModelChoice(**model or {}), Method(**method), data)
    assert resolve(choice, method, data) == (choice, method), "the echo must repeat the fit"
    return choice, method


@pytest.mark.parametrize("preset", PRESETS)
def test_a_preset_runs_its_paper_without_polish(preset):
    choice, method = resolved(preset=preset)
    paper = PRESETS[preset]
    assert (choice.family, method.objective) == (paper.family, paper.objective)
    assert method.model_dump().items() >= paper.settings.items()
    assert not method.polish


@pytest.mark.parametrize("optimizer", POPULATION_DEFAULTS)
@pytest.mark.parametrize("preset", ["lu_pso", "gu_ga", "li_pso", "li_aco"])
def test_fields_beside_a_preset_win(preset, optimizer):
    _, method = resolved(preset=preset, optimizer=optimizer, population=7)
    assert (method.optimizer, method.population) == (optimizer, 7)
    assert (method.social is None) == (optimizer != "pso")


def test_a_papers_target_does_not_follow_it_to_another_objective():
    assert resolved(preset="lu_pso", objective="mle")[1].target is None
    assert resolved({"family": "lognormal"}, preset="gu_ga")[1].box == "data"


@pytest.mark.parametrize(("size", "rule"), [(19, "bernard"), (20, "empirical")])
def test_least_squares_takes_bernards_ranks_below_twenty_units(size, rule):
    assert resolved(size=size, objective="least_squares")[1].plotting_positions == rule


@pytest.mark.parametrize(
    ("model", "method", "pointer", "remedy"),
    [
        ({}, {"objective": "minimax", "optimizer": "em"}, "/method/optimizer", "ga, pso"),
        ({"family": "normal"}, {"optimizer": "profile"}, "/method/optimizer", "weibull_3p"),
        ({"family": "normal"}, {"objective": "graphical"}, "/method/objective", "rank_regression"),
        ({"components": 2}, {"objective": "rank_regression"}, "/model/components", "graphical"),
        ({"components": 1}, {"preset": "kececioglu_wang"}, "/model/components", "rank_regression"),
        ({"family": "normal", "fixed_shape": 2}, {}, "/model/fixed_shape", "weibull"),
        ({"fixed_shape": 2}, {"objective": "graphical"}, "/model/fixed_shape", "rank_regression"),
        ({}, {"optimizer": "ga", "cooling": 0.9}, "/method/cooling", "optimizer annealing"),
        (
            {},
            {"optimizer": "pso", "regress_on": "y", "objective": "mle"},
            "/method/regress_on",
            "rank",
        ),
        ({"family": "normal"}, {"optimizer": "ga", "box": "loose"}, "/method/box", "data box"),
        ({}, {"optimizer": "ga", "loose_coefficient": 0.5}, "/method/loose_coefficient", "box"),
        ({}, {"optimizer": "ga", "population": 1}, "/method/population", "lower elites"),
    ],
)
def test_a_senseless_request_is_refused_with_its_remedy(model, method, pointer, remedy):
    with pytest.raises(InputError, match=remedy) as refusal:
        resolved(model, **method)
    assert [error.pointer for error in refusal.value.errors] == [pointer]
