"""One part of a fleet: what it tells its pool, and its fit and plan.

The workers, the library and the command all take these steps, each in its own processes.
"""

from collections.abc import Mapping

from wearout import fitting
from wearout.calendar.table import table_of
from wearout.data.life_data import LifeData
from wearout.errors import InputError, NoEstimateError
from wearout.estimation.checks import checked_data
from wearout.estimation.mode_checks import wants_modes
from wearout.estimation.regression.checks import checked_design
from wearout.fleet.planning import add_plan
from wearout.fleet.requests import PartRequest
from wearout.limits import Limits
from wearout.pooling.effects import evidence_with_effects
from wearout.pooling.evidence import Evidence, evidence_by_mode, evidence_of
from wearout.running import Runner
from wearout.schemas.base import Caution
from wearout.schemas.fit_result import FitResult
from wearout.schemas.plan import Period
from wearout.schemas.prior import Pool, Prior

_WHY_ALONE = {
    "model": "its model cannot take a pool's prior. Remove model to pool it",
    "method": "a pool's prior goes only with the default method. Remove method to pool it",
    "inference": "a pooled fit has only posterior bounds, and no simulated tests. Remove those "
    "from inference to pool it",
    "prior": "its records are impossible under its pool's prior. Check their unit of time",
    "lonely": "no other part is in its pool. Give it the pool of parts like it",
    "lost": "its pool could not be learned. Send the batch again",
}


def part_evidence(request: PartRequest, limits: Limits) -> Evidence | None:
    data = checked_data(request.data, limits)
    request = _with_varying_covariates(request, data)
    if request.model.covariates:
        return evidence_with_effects(checked_design(request, data, has_prior=True), data)
    evidence = evidence_of(data)
    if wants_modes(request):
        evidence.modes = evidence_by_mode(data)
    if table := table_of(data.spells):
        evidence.table = table.coarse().packed()
    return evidence


def answer(
    request: PartRequest,
    runner: Runner,
    pools: Mapping[str | None, Pool] | None = None,
    period: Period | None = None,
) -> FitResult:
    """`pools` is None without pooling."""
    data = checked_data(request.data, runner.limits)
    if pools is None or request.prior:
        fit = fitting.fit(request, runner, data)
    else:
        fit = _in_pool(
            _with_varying_covariates(request, data), data, pools.get(request.pool), runner
        )
    if request.plan:
        try:
            add_plan(fit, request, data, period)
        except InputError as error:
            # The fit is still worth having.
            message = f"This part has no plan, and is in no total. {error.detail}"
            fit.warnings.append(Caution(code="not_planned", message=message))
    return fit


def _with_varying_covariates(request: PartRequest, data: LifeData) -> PartRequest:
    """A pool names its covariates once, and one of its parts may fly from a single base."""
    asked = request.model.covariates
    if not asked or not (rows := data.covariates):
        return request
    same = [name for name in rows.names if len(set(rows.values(name))) == 1]
    left = [each for each in asked if each.name not in same] or None
    model = request.model.model_copy(update={"covariates": left})
    return request.model_copy(update={"model": model})


def _in_pool(request: PartRequest, data: LifeData, pool: Pool | None, runner: Runner) -> FitResult:
    if pool is None or pool.parts < 2:
        why = "lonely" if pool else "lost"
    else:
        try:
            pooled = request.model_copy(update={"prior": Prior(learned=pool)})
            return fitting.fit(pooled, runner, data)
        except InputError as error:
            pointer = error.errors[0].pointer if error.errors else ""
            why = "".join(pointer.split("/")[1:2])
            if why not in _WHY_ALONE or pointer.startswith("/model/covariates"):
                raise
    try:
        fit = fitting.fit(request, runner, data)
    except NoEstimateError as error:
        detail = f"{error.detail} It could not be pooled: {_WHY_ALONE[why]}."
        raise NoEstimateError(detail, errors=error.errors) from None
    message = f"This part was fitted alone: {_WHY_ALONE[why]}."
    fit.warnings.append(Caution(code="not_pooled", message=message))
    return fit
