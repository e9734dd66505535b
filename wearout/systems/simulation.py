"""The life of a series system, and each part's share of its failures."""

import time
from collections.abc import Mapping
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearout.arrays import Array
from wearout.blas import on_one_thread
from wearout.running import Runner
from wearout.schemas.base import Caution, finite, percentile_key
from wearout.schemas.simulation import (
    ComponentShare,
    SimulationRequest,
    SimulationResult,
    SystemLife,
    SystemReliability,
)
from wearout.schemas.validation import parse
from wearout.systems.cautions import (
    age_cautions,
    fit_cautions,
    naming,
    quadrature_cautions,
    unit_cautions,
)
from wearout.systems.checks import check_components
from wearout.systems.monte_carlo import Sample
from wearout.systems.parts import parts_of
from wearout.systems.quadrature import integrate
from wearout.systems.series import SeriesSystem

_CURVE_POINTS = 101
_CURVE_SPAN = 0.999
_FEW_DRAWS = 10


@on_one_thread
def simulate(
    request: SimulationRequest | Mapping[str, Any], runner: Runner | None = None
) -> SimulationResult:
    """By quadrature, or by Monte Carlo if the request has `samples`. Raises `InputError`."""
    started = time.perf_counter()
    runner = runner or Runner()
    request = parse(SimulationRequest, request)
    check_components(request.components, runner.limits)
    parts = parts_of(request)
    system = SeriesSystem(parts)
    times = _curve_times(system) if request.times is None else np.array(request.times)
    probabilities = np.array(request.percentiles) / 100
    seed = (request.seed or 0) if request.samples else None
    names = [component.name for component in request.components]
    # Each figure is a pair of arrays: the estimates and their standard errors.
    if request.samples:
        sample = Sample(system, request.samples, seed or 0, runner)
        moments, shares = sample.moments(), sample.shares()
        b_lives, reliability = sample.quantiles(probabilities), sample.reliability(times)
        doubts = naming(
            "few_draws",
            f"Fewer than {_FEW_DRAWS} of the drawn systems failed by: {{}}. Their shares and "
            "standard errors are rough. Ask for more samples, or leave samples out.",
            compress(names, sample.causes < _FEW_DRAWS),
        )
    else:
        integrals = integrate(system, runner.checkpoint)
        moments, shares = _exact([integrals.mean, integrals.std]), _exact(integrals.shares)
        b_lives = _exact(system.time_at(-np.log1p(-probabilities)))
        reliability = _exact(np.exp(-system.total_hazard(times)))
        doubts = quadrature_cautions(integrals) if integrals.shares.any() else []
    if forever := system.survives_forever():
        moments = _exact([np.nan, np.nan])
    (mean, std), (mean_error, std_error) = moments
    units = {component.unit for component in request.components if component.unit}
    return SimulationResult(
        reference=request.reference,
        method="monte_carlo" if request.samples else "quadrature",
        mean_life=finite(mean),
        mean_life_standard_error=finite(mean_error),
        life_std=finite(std),
        life_std_standard_error=finite(std_error),
        b_lives={
            percentile_key(percent): SystemLife(estimate=finite(life), standard_error=finite(error))
            for percent, life, error in zip(request.percentiles, *b_lives, strict=True)
        },
        reliability=[
            SystemReliability(time=at, reliability=value, standard_error=finite(error))
            for at, value, error in zip(times, *reliability, strict=True)
        ],
        components=[
            ComponentShare(
                name=name,
                family=part.model.family,
                age=part.age,
                share=finite(share),
                share_standard_error=finite(error),
            )
            for name, part, share, error in zip(names, parts, *shares, strict=True)
        ],
        share_sum=finite(shares[0].sum()),
        survives_forever=forever,
        warnings=[
            *(Caution(**dict(each)) for each in request.warnings),
            *_moment_cautions(forever, moments[0]),
            *age_cautions(system, names),
            *unit_cautions(units),
            *fit_cautions(request.components),
            *doubts,
        ],
        unit=min(units) if len(units) == 1 else None,
        samples=request.samples or None,
        seed=seed,
        elapsed_seconds=time.perf_counter() - started,
    )


def _curve_times(system: SeriesSystem) -> Array:
    """From now until nearly all the systems that ever fail have done so."""
    (end,) = system.time_at([-np.log1p(-_CURVE_SPAN * system.ever_failing())])
    return np.linspace(0.0, end, _CURVE_POINTS)


def _exact(values: ArrayLike) -> tuple[Array, Array]:
    return np.asarray(values), np.full(np.shape(values), np.nan)


def _moment_cautions(forever: float, moments: Array) -> list[Caution]:
    if forever:
        message = (
            f"With probability {forever:.4g} the system never fails, so it has no mean life, and "
            "the shares are of the systems that do fail. Use the B-lives and the curve, or add "
            "the mode by which it wears out."
        )
        return [Caution(code="may_never_fail", message=message)]
    if np.isfinite(moments).all():
        return []
    message = (
        "The mean or the standard deviation of the life could not be computed: its tail is too "
        "long, or there is a single sample. Use the B-lives."
    )
    return [Caution(code="no_moments", message=message)]
