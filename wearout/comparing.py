"""Several models fitted to the same data, and ranked."""

import math
import time
from collections.abc import Mapping
from typing import Any

from wearout.blas import on_one_thread
from wearout.data.covariates import other_warnings
from wearout.data.life_data import LifeData
from wearout.errors import InputError
from wearout.estimation.checks import check_comparison, plan_fit
from wearout.estimation.criteria import aicc, bic
from wearout.fitting import fit_planned
from wearout.likelihood.interface import log_likelihood
from wearout.models import DEFAULT_FAMILY, FAMILIES, LifeModel
from wearout.running import Json, Runner
from wearout.schemas.base import Caution
from wearout.schemas.comparison import (
    Candidate,
    ComparisonRequest,
    ComparisonResult,
    FailedCandidate,
    RankedFit,
)
from wearout.schemas.fit import FitOptions, ModelChoice
from wearout.schemas.fit_result import FitResult
from wearout.schemas.validation import parse

_SECONDS_A_CANDIDATE = 0.05
# Below this difference in BIC or AICc the evidence is not worth more than a mention.
_NEAR_TIE = 2.0


def default_candidates(data: LifeData) -> list[Candidate]:
    """Mixtures of the default family, and one model of each other family that suits the data."""
    choices = [ModelChoice(family=DEFAULT_FAMILY, components=size) for size in (1, 2, 3)]
    modes = len(data.mode_names)
    # Simple families come first, so that candidates keep their numbers as the data vary.
    for kind in sorted(FAMILIES.values(), key=_place_in_a_comparison):
        if kind.compared != "always" or kind.family == DEFAULT_FAMILY:
            continue
        if not (kind.takes_labels and modes == 1) and (
            data.failures < data.units or not kind.weighted
        ):
            size = 2 if kind.takes_labels and not modes else None
            choices.append(ModelChoice(family=kind.family, components=size))
    return [Candidate(model=choice) for choice in choices]


def _place_in_a_comparison(kind: type[LifeModel]) -> tuple[bool, bool, int]:
    return not kind.straight, kind.weighted, -kind.parameter_count(1)


@on_one_thread
def compare(
    request: ComparisonRequest | Mapping[str, Any], runner: Runner | None = None
) -> ComparisonResult:
    """Fit each candidate and rank them. One that cannot be fitted is listed with its reason."""
    started = time.perf_counter()
    runner = runner or Runner()
    request = parse(ComparisonRequest, request)
    data = check_comparison(request, runner.limits)
    candidates = request.candidates or default_candidates(data)
    inside = runner.nested()

    def outcome(index: int) -> Json:
        candidate = candidates[index]
        options = FitOptions(
            **vars(candidate), inference=request.inference, seed=request.seed, averaging=False
        )
        try:
            return {"fit": _fit(options, data, inside).model_dump(mode="json")}
        except InputError as error:
            return {"error": _located(error, index).problem().model_dump(mode="json")}

    ranking, failed = [], []
    outcomes = runner.map("candidates", len(candidates), outcome, _SECONDS_A_CANDIDATE)
    for index, (candidate, ended) in enumerate(zip(candidates, outcomes, strict=True)):
        if fit := ended.get("fit"):
            score = (fit | fit["goodness_of_fit"])[request.criterion]
            ranking.append(RankedFit(**fit, candidate=index, score=score, behind_best=None))
        else:
            failed.append(FailedCandidate(candidate=index, **vars(candidate), error=ended["error"]))
    ranking.sort(
        key=lambda fit: (math.inf if fit.score is None else fit.score, fit.parameter_count)
    )
    scores = [fit.score for fit in ranking if fit.score is not None]
    for fit, score in zip(ranking, scores, strict=False):
        fit.behind_best = score - scores[0]
    uses_covariates = any(fit.regression for fit in ranking)
    of_data = other_warnings(data.warnings) if uses_covariates else data.warnings
    return ComparisonResult(
        criterion=request.criterion,
        ranking=ranking,
        failed=failed,
        warnings=[*of_data, *_cautions(ranking, request.criterion)],
        seed=request.seed or 0,
        elapsed_seconds=time.perf_counter() - started,
    )


def _fit(options: FitOptions, data: LifeData, runner: Runner) -> FitResult:
    started = time.perf_counter()
    inference = options.inference.model_copy(update={"component_test_samples": 0})
    untested = options.model_copy(update={"inference": inference})
    plan = plan_fit(untested, data, runner.limits)
    is_tested = plan.model.family == DEFAULT_FAMILY and plan.model.fixed_shape is None
    result = fit_planned(plan, options if is_tested else untested, runner, ranked=True)
    if result.components[0].mode is not None:
        _forget_labels(result, data)
    result.elapsed_seconds = time.perf_counter() - started
    return result


def _forget_labels(result: FitResult, data: LifeData) -> None:
    """A likelihood that must also explain the modes cannot be set against those that need not."""
    model = result.life_model()
    value = float(log_likelihood(type(model)(model.vector), data))
    result.log_likelihood = value
    result.aicc = aicc(value, result.parameter_count, data.units)
    result.bic = bic(value, result.parameter_count, data.failures)


def _located(error: InputError, index: int) -> InputError:
    for each in error.errors:
        if each.pointer.startswith(("/model", "/method")):
            each.pointer = f"/candidates/{index}{each.pointer}"
    return error


def _cautions(ranking: list[RankedFit], criterion: str) -> list[Caution]:
    if not ranking:
        message = "No candidate could be fitted. Each one's reason is listed in failed."
        return [Caution(code="no_candidate_fitted", message=message)]
    found = []
    if any(warning.code == "poor_fit" for warning in ranking[0].warnings):
        message = "Even the best candidate fits poorly. Look at its plot, and try other models."
        found.append(Caution(code="poor_fit", message=message))
    runner_up = ranking[1].behind_best if len(ranking) > 1 else None
    if criterion in ("bic", "aicc") and runner_up is not None and runner_up < _NEAR_TIE:
        message = (
            "The data barely decide between the first two models. Check that your decision holds "
            "under each, above all outside the ages that were observed."
        )
        found.append(Caution(code="close_call", message=message))
    if criterion not in ("bic", "aicc") and len({fit.parameter_count for fit in ranking}) > 1:
        message = (
            f"{criterion} puts no price on parameters, so it favours the larger models. Rank by "
            "bic to choose between models of different sizes."
        )
        found.append(Caution(code="favours_larger_models", message=message))
    return found
