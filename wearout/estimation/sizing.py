"""How many components the data support."""

import math
from dataclasses import replace

from wearout.data.life_data import LifeData
from wearout.errors import NoEstimateError
from wearout.estimation.criteria import aicc, bic
from wearout.estimation.mixtures.search import MixtureSearch
from wearout.estimation.properness import FEWEST_FAILURES
from wearout.estimation.settings import BY_LIKELIHOOD
from wearout.estimation.size_search import SizeSearch
from wearout.estimation.task import Task
from wearout.likelihood.interface import log_likelihood
from wearout.models import LifeModel
from wearout.schemas.base import Caution
from wearout.schemas.fit_result import ComponentCandidate

# In small samples BIC alone invents components: each must also add this much log-likelihood.
LEAST_GAIN = 5.5
# The next size is tried while the last one falls no further short than this.
_WORTH_GOING_ON = 2.0
_CLOSE_CALL = 1.0
_FITS_WORSE = "More components fit better by BIC."
_GAINS_TOO_LITTLE = "It gains no more than chance often gives."


def choose_size(search: SizeSearch) -> tuple[int, list[ComponentCandidate], list[Caution]]:
    """The size with the lowest BIC, every size that was tried, and a warning for a close call."""
    task, chosen = search.task, 1
    data = task.data
    candidates, warnings = [], []
    # Further rounds find only small clusters, which could not win here.
    search.gain_of_interest = gain_needed(task, 1, 2) - _WORTH_GOING_ON - 1
    for size in range(1, task.runner.limits.max_components + 1):
        count = _parameters(task, size)
        if size > 1 and (count > data.distinct_failures or size * FEWEST_FAILURES > data.failures):
            reason = "There are too few distinct failures."
            candidates.append(ComponentCandidate(components=size, reason=reason))
            break
        sized = search.of_size(size)
        if sized.model is None:
            reason = f"No proper fit was found: {sized.reason}."
            candidates.append(ComponentCandidate(components=size, reason=reason))
            break
        candidates.append(
            ComponentCandidate(
                components=size,
                log_likelihood=-sized.value,
                aicc=aicc(-sized.value, count, data.units),
                bic=bic(-sized.value, count, data.failures),
            )
        )
        if size == 1:
            continue
        surplus = _surplus(search, chosen, size)
        if abs(surplus) < _CLOSE_CALL:
            warnings = [_close_call(chosen, size)]
        elif surplus > 0:
            warnings = []
        if surplus > 0:
            chosen = size
        elif surplus < -_WORTH_GOING_ON:
            break
    for candidate in candidates:
        candidate.chosen = candidate.components == chosen
        if not candidate.chosen and candidate.reason is None:
            fewer = candidate.components < chosen
            candidate.reason = _FITS_WORSE if fewer else _GAINS_TOO_LITTLE
    return chosen, candidates, warnings


def gain_needed(task: Task, smaller: int, larger: int) -> float:
    """The rise in log-likelihood that justifies the larger size."""
    return (_parameters(task, larger) - _parameters(task, smaller)) * _price(task.data)


def _parameters(task: Task, size: int) -> int:
    return task.kinds_of_size(size)[0].parameter_count(size)


def _price(data: LifeData) -> float:
    """Of one parameter, in log-likelihood."""
    return max(math.log(data.failures) / 2, LEAST_GAIN / 3)


def _surplus(search: SizeSearch, smaller: int, larger: int) -> float:
    gain = search.of_size(smaller).value - search.of_size(larger).value
    return gain - gain_needed(search.task, smaller, larger)


def check_support(search: SizeSearch, size: int) -> list[Caution]:
    """A warning if a size that the caller chose is more than `choose_size` would allow."""
    if search.of_size(size).model is not None:
        smaller = {search.best_up_to(fewer).size for fewer in range(1, size)}
        if all(_surplus(search, fewer, size) > 0 for fewer in smaller):
            return []
    return [
        Caution(
            code="unsupported_component",
            message=f"By likelihood, {size} components gain no more over fewer than chance often "
            "gives, so at least one may be no real failure mode. Do not act on a component alone. "
            'Try components "auto", or inference.component_test_samples.',
        )
    ]


def check_extension(model: LifeModel, task: Task) -> list[Caution]:
    """A warning if a family that adds parameters to one Weibull gains too little by them."""
    added = model.parameter_count(model.size) - 2
    if added < 1:
        return []
    try:
        plain = MixtureSearch(replace(task, method=BY_LIKELIHOOD)).of_size(1)
    except NoEstimateError:
        return []
    if float(log_likelihood(model, task.data)) + plain.value > added * _price(task.data):
        return []
    return [
        Caution(
            code="unsupported_family",
            message=f"A plain Weibull explains these data about as well as {task.family}, so what "
            "this family adds (a threshold, a break, or units that never fail) may be chance, "
            "whatever its bounds say. Do not act on it: fit the weibull family.",
        )
    ]


def _close_call(smaller: int, larger: int) -> Caution:
    return Caution(
        code="close_call",
        message=f"The data barely decide between {smaller} and {larger} components, and the bounds "
        "do not include that doubt. Fit both and check that your decision holds under each.",
    )
