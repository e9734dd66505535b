"""Warnings about a finished fit: what to distrust, and what to try."""

import math
from collections.abc import Iterator

from wearout.arrays import Array
from wearout.data.life_data import SUSPENDED, LifeData
from wearout.estimation.likelihood_fit import improper_reason
from wearout.estimation.task import POSTERIOR_MODE
from wearout.formatting import counted
from wearout.inference.beyond_data import FAR_PAST_THE_DATA, negative_lives
from wearout.inference.facts import family_name
from wearout.inference.goodness_of_fit import goodness_of_fit
from wearout.inference.misfit import fits_poorly
from wearout.inference.surface import LikelihoodSurface
from wearout.inference.time_grid import grid_step
from wearout.models import LifeModel
from wearout.schemas.base import Caution
from wearout.schemas.fit_result import FitResult

_ENOUGH_FAILURES, _FAILURES_A_PARAMETER, _FAILURES_A_COMPONENT = 15, 5, 5
_CLEARLY_OWN = 0.6
_HEAVY_TIE_SHARE, _HEAVY_TIE_COUNT = 0.2, 5
_SIGNIFICANT = 0.05

_FEW_REMEDIES: dict[str | None, str] = {
    POSTERIOR_MODE: "The figures lean on the prior, and hold only if it suits this part.",
    "posterior": "The estimate may be far off, so act on the bounds. To narrow them, pool this "
    "part with others like it, or give a prior or model.fixed_shape from experience.",
    None: "The estimate may be far off and these bounds too narrow. Leave inference.bounds out, "
    "and use a simpler model or model.fixed_shape if you can.",
}
_IMPROBABLE, _LEADING, _OUTWEIGH_A_PRIOR = 0.02, 0.15, 50

Findings = Iterator[tuple[str, str]]
"""The code and the message of each warning."""


def cautions_about(
    result: FitResult, surface: LikelihoodSurface, explained: Array
) -> list[Caution]:
    """`explained` is each component's expected failures in each row of failures."""
    model, data = surface.model, surface.task.data
    found = [*_reach(result, data)]
    if data.failures:
        found += [
            *_evidence(result, data, explained),
            *_limits(result, surface),
            *_misfit(result, model, data),
            *about_records(result, model, data),
        ]
        if result.objective.name not in ("mle", POSTERIOR_MODE):
            found += _blind_spots(model, data)
    return [Caution(code=code, message=message) for code, message in found]


def _evidence(result: FitResult, data: LifeData, explained: Array) -> Findings:
    fewest = min(part.failures or 0.0 for part in result.components)
    if data.failures < max(_ENOUGH_FAILURES, _FAILURES_A_PARAMETER * result.parameter_count):
        yield (
            "few_failures",
            f"Only {counted(data.failures, 'failure')} for "
            f"{counted(result.parameter_count, 'parameter')}. "
            + _FEW_REMEDIES.get(
                result.objective.name
                if result.objective.name == POSTERIOR_MODE
                else result.bounds_method,
                _FEW_REMEDIES[None],
            ),
        )
    elif fewest < _FAILURES_A_COMPONENT:
        yield (
            "few_failures",
            f"One component rests on {fewest:.1f} failures. Distrust its parameters and their "
            "bounds, and compare with fewer components.",
        )
    if len(explained) > 1 and fewest > 0 and not result.components[0].mode:
        own = explained**2 @ (1 / data.count[data.failure_rows]) / explained.sum(axis=1)
        if own.min() < _CLEARLY_OWN:
            yield (
                "overlapping_components",
                "The components overlap so much that the failures cannot be told apart by age. "
                "Trust the overall curve more than any one component's parameters. Recorded modes "
                "with the competing_weibull family would separate them.",
            )


def _limits(result: FitResult, surface: LikelihoodSurface) -> Findings:
    part = result.components[0]
    at_limit = surface.at_limit().nonzero()[0].tolist()
    names = [surface.model.coordinates()[index] for index in at_limit]
    if surface.model.weighted and surface.model.is_single() and part.weight > 0.999:
        names = ["weight"]
    if names:
        plain = (name.removeprefix("logit_").removeprefix("log_") for name in names)
        yield (
            "parameter_at_limit",
            f"The estimate lies at the limit of the range of: {', '.join(plain)}. The data ask for "
            "a model that this family cannot give, or do not need that parameter, and the bounds "
            "may be too narrow. Compare with a simpler family.",
        )
    elif part.threshold is not None and result.bounds_method == "fisher" and (part.shape or 0) <= 2:
        yield (
            "irregular_threshold",
            "With a shape of 2 or less, the theory behind Fisher bounds fails for a threshold. "
            "Distrust the bounds on it and on early B-lives, and compare with bootstrap bounds.",
        )


def _misfit(result: FitResult, model: LifeModel, data: LifeData) -> Findings:
    fit = result.goodness_of_fit
    is_outweighed = result.averaging and _is_outweighed(result)
    # A prior draws the estimate away from a few failures on purpose.
    is_judged = result.objective.name != POSTERIOR_MODE or data.failures >= _OUTWEIGH_A_PRIOR
    if is_judged and (
        fits_poorly(model, data, fit) if fit.p_value is None else fit.p_value < _SIGNIFICANT
    ):
        proof = "" if fit.p_value else ", and confirm with inference.goodness_of_fit_samples"
        doubted = "its numbers and bounds"
        if is_outweighed and not _leader_fits_poorly(result, data):
            doubted = (
                "its components (but not the lives and decisions, which rest on better models)"
            )
        yield (
            "poor_fit",
            f"The data lie further from this model than chance explains, so {doubted} may "
            f"mislead. Look at the probability plot, compare other models{proof}.",
        )
    if is_outweighed:
        leader = result.alternatives[0]
        yield (
            "other_model_leads",
            f"The components are those of the {family_name(result.family, model.size)}, which has "
            f"a probability under {_IMPROBABLE:.0%}; the "
            f"{family_name(leader.family, leader.components)} has {leader.probability:.0%}. Lives "
            "and decisions weigh all the models. For the most probable one's parameters, read "
            "alternatives or set model.family to auto.",
        )
    if result.log_likelihood is None:
        yield (
            "impossible_records",
            "Under this model some of the records could not have happened, so it has no "
            "likelihood. Use the mle objective, or another family.",
        )
    if message := negative_lives(model):
        yield "negative_lives", message


def _is_outweighed(result: FitResult) -> bool:
    own, weighed = (result.family, len(result.components)), result.alternatives
    # Among the many combinations of several modes' models, each is improbable.
    if not weighed or weighed[0].probability <= _LEADING:
        return False
    return sum([x.probability for x in weighed if (x.family, x.components) == own]) < _IMPROBABLE


def _leader_fits_poorly(result: FitResult, data: LifeData) -> bool:
    leader = result.alternatives[0].life_model()
    return fits_poorly(leader, data, goodness_of_fit(leader, data, "bernard"))


def _blind_spots(model: LifeModel, data: LifeData) -> Findings:
    """What a fit to plotting positions cannot see, and a likelihood would have."""
    at_entry = model.log_reliability(data.entry) if data.has_late_entry else 0.0
    expected = float((at_entry - model.log_reliability(data.time)) @ data.count)
    if expected > 1.5 * data.failures + 4 * data.failures**0.5:
        yield (
            "contradicts_data",
            f"Over the ages that these units reached, this model implies {expected:.3g} failures, "
            f"and there were {data.failures:.0f}. Plotting positions ignore how long the survivors "
            "lasted. Use the mle objective.",
        )
    if flaw := improper_reason(model, data):
        yield (
            "improper_component",
            f"This is not a proper model: {flaw}. Do not take that component for a failure mode. "
            "Ask for fewer components, or use the default method.",
        )


def about_records(result: FitResult, model: LifeModel, data: LifeData) -> Findings:
    if data.has_ties and data.failed.stop:
        largest = data.count[data.failed].max()
        if largest >= max(_HEAVY_TIE_COUNT, _HEAVY_TIE_SHARE * data.failures):
            yield (
                "tied_times",
                f"{largest:.0f} failures share one time, which biases a fit that takes it as "
                "exact. If an inspection found them, or the times are rounded, send intervals.",
            )
    if step := grid_step(data):
        effect = "Taken as exact, such times make early lives look longer than they are."
        if result.averaging and not (model.modes or result.model.covariates):
            effect = "The lives and decisions allow for that, but the components do not."
        yield (
            "times_on_a_grid",
            f"The failure times are multiples of {step:.4g}, as when each is dated by the "
            f"inspection that found it. {effect} Send each failure as an interval from "
            f"{step:.4g} before its time, or if the times are only rounded, from half of that "
            "before to half after.",
        )
    if not data.mode_names:
        return
    if not model.modes:
        if len(data.mode_names) > 1:
            yield (
                "modes_ignored",
                "The records name failure modes, and this model does not use them. For a model of "
                "each mode, set averaging to true, or fit the competing_weibull family by mle.",
            )
    elif unlabelled := data.count[(data.mode < 0) & (data.status != SUSPENDED)].sum():
        yield (
            "unlabelled_failures",
            f"No mode is given for {counted(unlabelled, 'failure')}, which the named modes share "
            "by their hazards. If they belong to another mode, give them its name.",
        )


def _reach(result: FitResult, data: LifeData) -> Findings:
    lives = {"mean life": result.mean_life.estimate}
    lives |= {f"B{percent}": life.estimate for percent, life in result.b_lives.items()}
    if endless := [name for name, age in lives.items() if age is None]:
        yield (
            "infinite_life",
            "By this model some units never fail, or fail too late to count, so these are null: "
            f"{', '.join(endless)}. Ask for the reliability at given ages with inference.times.",
        )
    lives |= {f"R({point.time:g})": point.time for point in result.reliability}
    # That some units never fail is, for an averaged fit, a claim about ages that nobody has seen.
    unknown = math.inf if result.averaging else None
    ages = {
        name: age
        for name, life in lives.items()
        if (age := unknown if life is None else life) is not None
    }
    if far := [name for name, age in ages.items() if age > FAR_PAST_THE_DATA * data.last_time]:
        yield (
            "extrapolation",
            f"The data end at {data.last_time:.4g}, far short of: {', '.join(far[:6])}. There the "
            "answer rests on the model's form alone, and a mode that has not yet shown itself is "
            "missing. Compare other families, defective_weibull among them.",
        )
    if data.has_late_entry and any(age < data.entry.min() for age in ages.values()):
        yield (
            "unobserved_early_life",
            f"No unit was watched before age {data.entry.min():.4g}, so earlier lives rest on the "
            "model's form alone. Predict from an age past that, or add units watched from new.",
        )
