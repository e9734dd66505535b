"""The two ways to lower the discrepancy: gradient descent with jumps, and annealing."""

import numpy as np
from scipy.optimize import minimize

from wearout.arrays import Array
from wearout.running import Runner
from wearout.schemas.calibration import Annealing
from wearout.systems import share_kernels
from wearout.systems.engine import Discrepancy
from wearout.systems.regions import DIRECTIONS

# An SSE this small is an exact match, to well within the rounding of any history.
_MATCHED = 1e-9
_MOST_DESCENT_STEPS = 400
_MOST_ROUNDS = 6
_MOST_JUMPS = 40
_TRIES_PER_ACCEPTED = 10
_FIRST_ACCEPTANCE = 0.8
_TRIES_AT_ONCE = 500
_LOG_EVERY = 25


class Search:
    """One start or chain: the best that it has found, and its convergence log."""

    def __init__(self, discrepancy: Discrepancy, index: int, runner: Runner) -> None:
        self.discrepancy, self.index, self.runner = discrepancy, index, runner
        self.places = np.zeros((discrepancy.engine.free, 2))
        self.best = np.inf
        self.log: list[float] = []
        self.converged = False

    def consider(self, places: Array) -> float:
        sse = self.discrepancy.move(places)
        if sse < self.best:
            self.best, self.places = sse, places.copy()
        return sse

    def record(self, progress: float | None = None) -> None:
        self.log.append(self.best)
        if len(self.log) % _LOG_EVERY == 1:
            self.publish()
        self.runner.checkpoint(progress)

    def publish(self) -> None:
        self.runner.log(self.index, range(len(self.log)), self.log)


def descend(search: Search, rng: np.random.Generator) -> None:
    """Start 0 sets out from the fits, the others from random places."""
    engine = search.discrepancy.engine
    start = engine.on_axes(rng.uniform(-0.7, 0.7, search.places.shape)) * (search.index > 0)
    first = search.consider(start)
    search.record()
    # Where many places are as good, a passing ridge penalty around the fits picks one near them.
    for ridge in (1e-2, 1e-4):
        _quasi_newton(search, start, ridge * first / engine.free, tolerance=1e-3)
        start = search.discrepancy.places
    for done in range(_MOST_ROUNDS):
        settled = _quasi_newton(search, search.places, ridge=0.0, tolerance=1e-7)
        search.record((done + 1) / _MOST_ROUNDS)
        if search.best < _MATCHED or (not _jump(search) and settled):
            search.converged = True
            break


def _quasi_newton(search: Search, start: Array, ridge: float, tolerance: float) -> bool:
    """L-BFGS on free vectors w, with the place sin|w| w/|w|, which cannot leave the disc.

    Returns whether ten steps together came to gain less than `tolerance` of the value.
    """
    discrepancy = search.discrepancy
    if discrepancy.move(start) < _MATCHED:
        return True
    # Shares differ by orders of magnitude. In these units the SSE curves alike for all modes.
    reach = 0.5 * np.ptp(discrepancy.around_contours(DIRECTIONS[::16])[0], axis=1)
    stiffness = reach**2 + np.hypot(*discrepancy.gradient().T) / 2 + ridge
    unit = 1 / np.sqrt(2 * stiffness + 1e-6 * stiffness.mean() + 1e-12)[:, None]
    values: list[float] = []

    def objective(scaled: Array) -> tuple[float, Array]:
        vectors = scaled.reshape(-1, 2) * unit
        length = np.maximum(np.hypot(*vectors.T), 1e-100)[:, None]
        outward, shrink = vectors / length, np.sin(length) / length
        places = vectors * shrink
        value = search.consider(places) + ridge * (places**2).sum()
        gradient = discrepancy.gradient() + 2 * ridge * places
        radial = (gradient * outward).sum(axis=1, keepdims=True) * outward
        return value, (unit * (shrink * (gradient - radial) + np.cos(length) * radial)).ravel()

    def after_step(intermediate_result: dict[str, float]) -> None:
        search.record()
        values.append(value := intermediate_result["fun"])
        if value < _MATCHED or (len(values) > 10 and values[-11] - value < tolerance * value):
            raise StopIteration

    # Just inside the rim, where the outward derivative does not vanish.
    length = np.maximum(np.hypot(*start.T), 1e-100)[:, None]
    vectors = start / length * np.arcsin(np.minimum(length, 1 - 1e-5))
    options = {"maxiter": _MOST_DESCENT_STEPS, "maxcor": 20, "ftol": 0.0, "gtol": 1e-10}
    minimize(
        objective,
        (vectors / unit).ravel(),
        jac=True,
        method="L-BFGS-B",
        callback=after_step,
        options=options,
    )
    return len(values) < _MOST_DESCENT_STEPS


def _jump(search: Search) -> bool:
    """Move modes to better points across their contours, which no downhill path reaches."""
    discrepancy, directions = search.discrepancy, np.ascontiguousarray(DIRECTIONS[::2])
    before = discrepancy.move(search.places)
    changes = discrepancy.around_contours(directions)[1]
    gains = -changes.min(axis=1)
    for mode in np.argsort(-gains)[:_MOST_JUMPS]:
        if gains[mode] > 1e-7 * before:
            places = search.places.copy()
            places[mode] = directions[changes[mode].argmin()]
            search.consider(discrepancy.engine.on_axes(places))
    return search.best < before * (1 - 1e-6)


def anneal(search: Search, rng: np.random.Generator, settings: Annealing) -> None:
    """One chain of Kibria, Castillo-Villar and Millwater, from the fits until it freezes."""
    places = np.zeros(search.places.shape)
    strides = np.full(len(places), 0.5)
    search.consider(places)
    search.record()
    temperature, heating = settings.temperature, True
    for step in range(1, settings.max_iterations + 1):
        acceptance = _hold(search, rng, places, strides, temperature, settings.trials)
        heating = heating and acceptance < _FIRST_ACCEPTANCE
        temperature *= 2.0 if heating else settings.cooling
        # Each mode's jitter adds about one temperature to the SSE.
        excess = temperature * len(places) / (1e-3 * search.best + 1e-4)
        steps_left = max(np.log(max(excess, 1.0)) / -np.log(settings.cooling), 0.0)
        search.record(step / min(step + steps_left, settings.max_iterations))
        if excess < 1 and not heating:
            search.converged = True
            break


def _hold(
    search: Search,
    rng: np.random.Generator,
    places: Array,
    strides: Array,
    temperature: float,
    wanted: int,
) -> float:
    """Move at one temperature, and return the fraction of moves accepted."""
    discrepancy = search.discrepancy
    sse = discrepancy.move(places)
    accepted = tried = 0
    while accepted < wanted and tried < _TRIES_PER_ACCEPTED * wanted:
        search.runner.checkpoint()
        sse, search.best, more_accepted, more_tried = share_kernels.metropolis(
            discrepancy.discs,
            discrepancy.grid,
            places,
            search.places,
            strides,
            discrepancy.total,
            sse,
            search.best,
            rng.integers(len(places), size=_TRIES_AT_ONCE),
            rng.standard_normal((_TRIES_AT_ONCE, 2)),
            temperature * rng.standard_exponential(_TRIES_AT_ONCE),
            wanted - accepted,
        )
        accepted, tried = accepted + more_accepted, tried + more_tried
    return accepted / tried
