"""All that can be known to be wrong with a fit before it runs. Never imports numba."""

from dataclasses import dataclass, field, replace

from wearout.data.design import Design
from wearout.data.life_data import LifeData
from wearout.data.records import life_data
from wearout.errors import InputError, NoEstimateError
from wearout.estimation import presets
from wearout.estimation.mode_checks import most_modes, with_modes
from wearout.estimation.prior_checks import checked_prior
from wearout.estimation.regression.checks import checked_design, without_covariates
from wearout.estimation.settings import departures
from wearout.estimation.task import has_labelled_risks
from wearout.limits import Limits
from wearout.models import LifeModel, kind_of, size_range
from wearout.models.papers import WEIBULL_PAPER
from wearout.schemas.comparison import ComparisonRequest
from wearout.schemas.data import Data
from wearout.schemas.fit import FitOptions, FitRequest, Inference, ModelChoice
from wearout.schemas.method import Method
from wearout.schemas.prior import Prior

_SAMPLE_FIELDS = ("bootstrap_samples", "goodness_of_fit_samples", "component_test_samples")


@dataclass(frozen=True)
class Plan:
    """A request with its preset and defaults filled in."""

    data: LifeData
    model: ModelChoice
    design: Design | None = field(default=None, kw_only=True)
    method: Method
    averaging: bool = False
    picks_family: bool = False
    """Whether the most probable candidate is to take the place of `model`."""
    prior: Prior | None = None


def check_fit(request: FitRequest, limits: Limits) -> Plan:
    """Raises `InputError`, with a pointer into the request."""
    return plan_fit(request, checked_data(request.data, limits), limits)


def check_comparison(request: ComparisonRequest, limits: Limits) -> LifeData:
    """A candidate's own faults are not checked here: it fails alone."""
    data = checked_data(request.data, limits)
    _check_samples(request.inference, data, limits)
    if not data.failures:
        raise NoEstimateError(
            "No unit has failed, so no model can fit better than another. Send a fit with "
            "model.fixed_shape for a lower bound on life.",
            "/data",
        )
    return data


def checked_data(data: Data, limits: Limits) -> LifeData:
    limits.enforce("max_records", data.row_count(), "records", "/data")
    return life_data(data)


def _plan_regression(options: FitOptions, data: LifeData, limits: Limits) -> Plan:
    has_prior = bool(options.prior and (options.prior.shape or options.prior.learned))
    plain, design = without_covariates(options), checked_design(options, data, has_prior)
    return replace(plan_fit(plain, data, limits), design=design)


def plan_fit(options: FitOptions, data: LifeData, limits: Limits) -> Plan:
    if options.model.covariates:
        return _plan_regression(options, data, limits)
    averaging, (options, data) = _weighs_models(options), with_modes(options, data, limits)
    picks_family = options.model.family == "auto"
    model, method = presets.resolve(
        ModelChoice() if picks_family else options.model, options.method, data
    )
    prior = options.prior and checked_prior(options, data)
    is_labelled = has_labelled_risks(model.family, method.objective, data)
    if is_labelled:
        model.components = _number_of_modes(model, data, limits)
    if prior:
        return Plan(data, model, method, averaging, picks_family, prior)
    limits.enforce("max_evolutions", method.evolutions, "evolutions", "/method/evolutions")
    limits.enforce("max_population", method.population, "members", "/method/population")
    limits.enforce("max_iterations", method.max_iterations, "iterations", "/method/max_iterations")
    _check_samples(options.inference, data, limits)
    if options.model.families:
        limits.enforce(
            "max_components", len(options.model.families), "components", "/model/families"
        )
    elif isinstance(asked := options.model.components, int) and not is_labelled:
        limits.enforce("max_components", asked, "components", "/model/components")
    if options.inference.component_test_samples and (
        is_labelled or model.fixed_shape or model.families or size_range(str(model.family))[1]
    ):
        raise InputError(
            "This model has no number of components to test. Remove component_test_samples, or "
            "fit a mixture of one family or unlabelled competing risks.",
            "/inference/component_test_samples",
        )
    size = model.components if isinstance(model.components, int) and not is_labelled else 1
    kind = kind_of(str(model.family), size, model.families or ())
    check_failures(data, kind, size, model.fixed_shape, method.objective)
    if averaging and not data.failures:
        raise NoEstimateError(
            "No unit has failed, so no model is more probable than another. Remove averaging.",
            "/averaging",
        )
    return Plan(data, model, method, averaging, picks_family)


def _weighs_models(options: FitOptions) -> bool:
    """Whether the fit is averaged. Refuses what contradicts that, or the family `auto`."""
    model, asked = options.model, options.averaging
    names_parts = bool(model.families or model.fixed_shape or isinstance(model.components, int))
    # Plotting positions only draw the points, and posterior bounds are those that averaging gives.
    named = options.method.model_fields_set - {"plotting_positions"}
    names_method = any(getattr(options.method, name) is not None for name in named)
    names_bounds = options.inference.bounds not in (None, "posterior")
    if model.family == "auto" and (names_parts or departures(options.method)):
        raise InputError(
            "The family auto chooses the whole model, by likelihood. Remove components, families, "
            "fixed_shape and method, or name a family.",
            "/model/family",
        )
    if asked and model.fixed_shape:
        raise InputError(
            "Averaging weighs models of every shape, and fixed_shape says that one is known. "
            "Remove one of them.",
            "/averaging",
        )
    names_nothing = not (names_parts or names_method or names_bounds)
    return names_nothing and model.family in (None, "auto") if asked is None else asked


def _check_samples(inference: Inference, data: LifeData, limits: Limits) -> None:
    for name in _SAMPLE_FIELDS:
        if samples := getattr(inference, name):
            limits.enforce("max_bootstrap_samples", samples, "samples", f"/inference/{name}")
    simulates = inference.goodness_of_fit_samples or inference.component_test_samples
    if simulates or inference.bounds == "bootstrap":
        limits.enforce("max_records", int(data.failures), "failures to simulate", "/inference")


def _number_of_modes(model: ModelChoice, data: LifeData, limits: Limits) -> int:
    modes = len(data.mode_names)
    if isinstance(model.components, int) and model.components != modes:
        raise InputError(
            f"The records name {modes} mode(s), and each is one risk. Leave components out, or "
            f"remove the modes to fit {model.components} unlabelled risk(s).",
            "/model/components",
        )
    if modes > most_modes(data, limits):
        limits.enforce("max_components", modes, "modes", "/data/records")
    return modes


def check_failures(
    data: LifeData,
    kind: type[LifeModel],
    size: int,
    fixed_shape: float | None,
    objective: str | None,
) -> None:
    """Refuse data that cannot determine the model."""
    parameters = kind.parameter_count(size) - (fixed_shape is not None)
    by_likelihood = objective == "mle"
    if not data.failures:
        is_weibull = kind.straight and kind.paper == WEIBULL_PAPER
        if parameters == 1 and is_weibull and by_likelihood and (data.time > data.entry).any():
            return
        raise NoEstimateError(
            "No unit has failed, so no estimate exists. For a lower bound on life, use the "
            "default method with model.fixed_shape set to a shape known from experience, on "
            "units that have been watched for some time. Or pool it with parts that have failed.",
            "/data",
        )
    oldest_survival = data.time.max() if data.has_intervals else data.last_time
    if oldest_survival == 0:
        raise NoEstimateError(
            "Every unit had failed by its first inspection, so no finite estimate exists. Add "
            "units that were seen working, or exact failure times.",
            "/data",
        )
    if parameters > 1 and oldest_survival <= data.first_failure:
        raise NoEstimateError(
            "No finite estimate exists: no unit is known to have outlived the first failure, so "
            "the data say nothing of the spread of lives. Add failures at other, distinct times, "
            "or set model.fixed_shape on the weibull family to a shape known from experience.",
            "/data",
        )
    # A likelihood also learns from the units that outlived a single failure.
    needed = 1 if by_likelihood and parameters == 2 else parameters
    if data.distinct_failures < needed:
        remedy = "ask for fewer components" if size > 1 else "choose a simpler family"
        raise NoEstimateError(
            f"This model has {parameters} parameters, so it needs at least {needed} distinct "
            f"failure times; the data have {data.distinct_failures}. Add failures, {remedy}, or "
            "set model.fixed_shape on the weibull family.",
            "/data",
        )
    if not by_likelihood and data.has_late_entry and data.entry.all():
        raise InputError(
            "Every unit came under observation late, so failures have no ranks from age 0 for "
            f"{objective} to fit. Use the mle objective, which allows for late entry.",
            "/method/objective",
        )
