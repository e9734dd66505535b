import numpy as np
import pytest

from tests.systems.engines import draw_engine
from wearout.running import Runner
from wearout.schemas.calibration import CalibrationRequest
from wearout.systems.engine import Discrepancy, Engine
from wearout.systems.quadrature import integrate
from wearout.systems.regions import DIRECTIONS
from wearout.systems.searches import Search, _jump


@pytest.fixture(scope="module")
def discrepancy():
    request = draw_engine(0, modes=7, engines=150)
    request["components"][4]["fixed"] = True
    engine = Engine(CalibrationRequest(**request), Runner())
    return Discrepancy(engine, engine.rule([], Runner().checkpoint))


def somewhere(discrepancy, seed):
    return discrepancy.engine.on_axes(np.random.default_rng(seed).uniform(-0.7, 0.7, (6, 2)))


@pytest.mark.parametrize("seed", range(3))
def test_the_kernel_gives_the_shares_of_the_adaptive_rule(discrepancy, seed):
    engine, places = discrepancy.engine, somewhere(discrepancy, seed)
    discrepancy.move(places)
    exact = integrate(engine.system(engine.points(places)), Runner().checkpoint)
    assert discrepancy.shares == pytest.approx(exact.shares, abs=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_the_gradient_matches_finite_differences(discrepancy, seed):
    places = somewhere(discrepancy, seed)
    steps = [discrepancy.engine.on_axes(step.reshape(6, 2)) for step in 1e-5 * np.eye(12)]
    slopes = [(discrepancy.move(places + s) - discrepancy.move(places - s)) / 2e-5 for s in steps]
    discrepancy.move(places)
    assert discrepancy.gradient().ravel() == pytest.approx(slopes, rel=1e-5, abs=1e-6)


def test_a_tour_of_the_contours_gives_each_share(discrepancy):
    places = somewhere(discrepancy, 0)
    discrepancy.move(places)
    shares = discrepancy.around_contours(DIRECTIONS)[0]
    places[2] = DIRECTIONS[9]
    discrepancy.move(places)
    assert shares[2, 9] == pytest.approx(discrepancy.shares[2])


def test_jumps_leave_a_bad_place(discrepancy):
    search = Search(discrepancy, 0, Runner())
    before = search.consider(somewhere(discrepancy, 1))
    assert _jump(search)
    assert discrepancy.move(search.places) < before
