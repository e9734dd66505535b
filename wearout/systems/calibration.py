"""Calibration: fit each failure mode, then move it within its likelihood-ratio region until the
system's simulated shares of failures come closest to the historical ones."""

import time
from collections.abc import Mapping
from typing import Any

import numpy as np

from wearout.arrays import Array
from wearout.blas import on_one_thread
from wearout.running import Json, Runner, unit_rng
from wearout.schemas.base import Caution, finite
from wearout.schemas.calibration import (
    Annealing,
    CalibrationRequest,
    CalibrationResult,
    CalibrationRun,
    ConvergenceLog,
)
from wearout.schemas.validation import parse
from wearout.systems.calibration_report import Outcome, unreachable
from wearout.systems.engine import Discrepancy, Engine
from wearout.systems.quadrature import integrate
from wearout.systems.searches import Search, anneal, descend

_STARTS = 4
_MOST_RULES = 3
# In percentage points: how closely a search's rule must give the shares at the place it ends.
_RULE_TOLERANCE = 1e-3


@on_one_thread
def calibrate(
    request: CalibrationRequest | Mapping[str, Any], runner: Runner | None = None
) -> CalibrationResult:
    """Raises `InputError`."""
    started = time.perf_counter()
    runner = runner or Runner()
    request = parse(CalibrationRequest, request)
    seed = request.seed or 0
    settings = (request.annealing or Annealing()) if request.optimizer == "annealing" else None
    engine = Engine(request, runner)
    runs = _runs(engine, settings, seed, runner) if engine.free else []
    outcome = Outcome(engine, runs, runner)
    components = outcome.components()
    return CalibrationResult(
        reference=request.reference,
        sse_before=engine.sse(outcome.before.shares),
        sse_after=engine.sse(outcome.after.shares),
        mean_life_before=finite(outcome.before.mean),
        mean_life_after=finite(outcome.after.mean),
        components=components,
        unreachable=unreachable(components),
        evolutions=[
            CalibrationRun(
                index=index,
                iterations=len(run["log"]) - 1,
                value=run["sse"],
                converged=run["converged"],
            )
            for index, run in enumerate(runs)
        ],
        convergence=[
            ConvergenceLog(index=index, iterations=list(range(len(run["log"]))), best=run["log"])
            for index, run in enumerate(runs)
        ],
        warnings=[Caution(**dict(w)) for w in request.warnings] + outcome.cautions(components),
        unit=min(engine.units) if len(engine.units) == 1 else None,
        confidence=request.confidence,
        optimizer=request.optimizer,
        annealing=settings,
        seed=seed,
        elapsed_seconds=time.perf_counter() - started,
    )


def _runs(engine: Engine, settings: Annealing | None, seed: int, runner: Runner) -> list[Json]:
    """Each chain of annealing with these settings, or without any, each start of `auto`."""
    first_rule = runner.once("rule", lambda: engine.rule([], runner.checkpoint))

    def run(index: int) -> Json:
        rule = first_rule
        strays: list[Array] = []
        while True:
            search = Search(Discrepancy(engine, rule), index, runner)
            rng = unit_rng(seed, "search", index)
            if settings:
                anneal(search, rng, settings)
            else:
                descend(search, rng)
            search.publish()
            # A search may wander to where its rule is wrong. It then runs again on a finer one.
            search.discrepancy.move(search.places)
            system = engine.system(engine.points(search.places))
            shares = integrate(system, runner.checkpoint).shares
            accurate = np.abs(shares - search.discrepancy.shares).max() < _RULE_TOLERANCE
            strays.append(search.places)
            if accurate or len(strays) == _MOST_RULES:
                return {
                    "places": search.places.tolist(),
                    "sse": engine.sse(shares),
                    "log": search.log,
                    "converged": bool(search.converged and accurate),
                    "rule": rule,
                }
            rule = engine.rule(strays, runner.checkpoint)

    if settings:
        return runner.map("search", settings.chains, run, seconds_each=1.0)
    return runner.map("search", _STARTS, run, seconds_each=0.01 + 1e-3 * engine.free)
