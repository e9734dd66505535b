"""A fit in plain words."""

from collections.abc import Sequence

from wearout.documents.effects import effect_sentences
from wearout.documents.story import parameter_phrase, story
from wearout.formatting import (
    MISSING,
    age,
    chance,
    counted,
    number,
    percent,
    printable,
    span,
)
from wearout.inference import alternatives
from wearout.inference.facts import (
    all_warnings,
    family_name,
    has_no_long_run,
    is_lower_bound,
    own_name,
)
from wearout.schemas.base import Bounded, Caution
from wearout.schemas.fit_result import Alternative, DataSummary, FitResult
from wearout.schemas.model import Uncertainty

_OBJECTIVE_NAMES = {
    "mle": "maximum likelihood",
    "graphical": "the graphical method",
    "bayes_least_squares": "Bayesian split and rank regression",
}
BOUNDS_NAMES = {
    "fisher": "Fisher",
    "likelihood_ratio": "likelihood-ratio",
    "bootstrap": "bootstrap",
    "lower_bound": "zero-failure",
    "posterior": "posterior",
}


def with_chance(model: Alternative) -> str:
    return f"{family_name(model.family, model.components)} ({chance(model.probability)})"


def bounds_name(uncertainty: Uncertainty) -> str:
    return BOUNDS_NAMES["posterior" if uncertainty.draws else uncertainty.method]


def objective_name(objective: str) -> str:
    return _OBJECTIVE_NAMES.get(objective, objective.replace("_", " "))


def criterion_name(criterion: str) -> str:
    names = {"aicc": "AICc", "anderson_darling": "Anderson-Darling", "max_error": "largest error"}
    return names.get(criterion, criterion.upper())


def fit_lines(result: FitResult, name: str) -> list[str]:
    """The parameters and the warnings, to set under a fit's row in a table."""
    parameters = parameter_phrase([dict(part) for part in alternatives.leading_parts(result)[1]])
    lines = [f"{name}: {parameters}."]
    if models := [*map(with_chance, alternatives.plausible(result))]:
        lines = [f"Most probable: {models[0]}: {parameters}."]
        lines[0] += f" Then: {', '.join(models[1:])}." * (len(models) > 1)
    return [*lines, *warning_notes(all_warnings(result))]


def data_phrase(summary: DataSummary) -> str:
    parts = [counted(summary.failures + summary.intervals, "failure")]
    if summary.intervals:
        some = f"{summary.intervals:,} " if summary.failures else ""
        parts[0] += f" ({some}within intervals)"
    if summary.suspensions:
        parts.append(counted(summary.suspensions, "suspension"))
    return " and ".join(parts)


def caption(result: FitResult) -> str:
    for first in alternatives.plausible(result)[:1]:
        weighed = counted(len(result.alternatives), "model")
        return f"{with_chance(first)} leads {weighed} weighed; {data_phrase(result.data_summary)}"
    return own_caption(result)


def own_caption(result: FitResult) -> str:
    method = "lower bound"
    if not is_lower_bound(result):
        method = f"by {objective_name(result.objective.name)}"
    return f"{own_name(result)}, {method}; {data_phrase(result.data_summary)}"


def warning_notes(warnings: Sequence[Caution]) -> tuple[str, ...]:
    """For the foot of a figure, which is often pasted where the warnings are not."""
    names = dict.fromkeys(warning.code.replace("_", " ") for warning in warnings)
    return (f"Warnings: {', '.join(names)}.",) if names else ()


def life_cell(fit: FitResult, life: Bounded | None) -> str:
    """For a table of many fits, in which a bound must not pass for an estimate."""
    if life is None or life.estimate is None:
        return MISSING
    return "\N{GREATER-THAN OR EQUAL TO} " * is_lower_bound(fit) + number(life.estimate)


def replacement_age(fit: FitResult) -> str:
    """For a column headed "Replace at"."""
    if (policy := fit.replacement_policy) is None:
        return MISSING
    if has_no_long_run(policy):
        return "no answer"
    if policy.optimal_age is not None:
        return number(policy.optimal_age)
    distrusted = any(warning.code == "tail_not_trusted" for warning in policy.warnings)
    return "no answer" if distrusted else "failure"


def alternative_rows(fit: FitResult) -> list[list[str]]:
    """The table of an averaged fit's candidates, with its headers first."""
    has_costs = fit.replacement_policy is not None
    rows = [["model", "probability", "own B10", *["own best age"] * has_costs]]
    for each in fit.alternatives:
        best = number(each.optimal_age) if each.optimal_age else "failure"
        name = family_name(each.family, each.components)
        rows.append([name, chance(each.probability), number(each.b10), *[best] * has_costs])
    return rows


def describe_model(result: FitResult) -> list[str]:
    """Sentences for a planner: how the units fail, by when, and when to replace them."""
    lives = how_units_fail(result) + _what_was_borrowed(result) + when_units_fail(result)
    return effect_sentences(result) + lives + when_to_replace(result)


def _what_was_borrowed(result: FitResult) -> list[str]:
    if result.pooling is None:
        return []
    return [
        f"{result.pooling.borrowed:.0%} of what is known of its B10 comes from its pool or prior, "
        "and the rest from its own records."
    ]


def _unit(result: FitResult) -> str:
    return printable(result.data_summary.unit or "")


def _what_a_bound_says(result: FitResult) -> list[str]:
    sentences = [
        f"None of the {counted(result.data_summary.suspensions, 'unit')} has failed, so the "
        "data give a lower bound on life and no estimate of it. Real lives may be far longer."
    ]
    if shape := result.model.fixed_shape:
        sentences.append(f"The bound rests on the assumed shape of {number(shape)}.")
    return sentences


def when_to_replace(result: FitResult) -> list[str]:
    unit = _unit(result)
    if (policy := result.replacement_policy) is None:
        return []
    if has_no_long_run(policy):
        dips = policy.local_minima
        return [
            "This model gives no long-run answer on when to replace, since some units never fail.",
            *(f"In the short run, the cost is lowest at {age(dip.age, unit)}." for dip in dips[:1]),
        ]
    basis = "If lives were that short" if is_lower_bound(result) else "At the costs given"
    codes, best = {warning.code for warning in policy.warnings}, age(policy.optimal_age, unit)
    if "age_limited_by_risk" in codes:
        worth = f"saves {percent(policy.saving)}"
        if policy.saving < 0:
            worth = f"costs {percent(-policy.saving)} more"
        return [
            f"To keep within the limit on failures in service, replace at {best}. Against running "
            f"to failure that {worth}."
        ]
    if "tail_not_trusted" in codes:
        dips = [dip for dip in policy.local_minima if dip.age < result.data_summary.last_time]
        best = age(policy.optimal_age or min(dips, key=lambda dip: dip.cost_rate).age, unit)
        return [
            f"{basis}, replacing at {best} is cheapest near the ages seen. Running to failure "
            "looks cheaper only through lives that nobody has seen, and is not advised."
        ]
    if policy.optimal_age is None and "wear_out_unseen" in codes:
        return [f"{basis}, no planned replacement is shown to pay so far. Fit again as units age."]
    if policy.optimal_age is None:
        return [f"{basis}, no planned replacement pays: run the units to failure."]
    return [
        f"{basis}, replacing at {best} is cheapest: it saves {percent(policy.saving)} against "
        "running to failure."
    ]


def how_units_fail(result: FitResult) -> list[str]:
    if is_lower_bound(result):
        return _what_a_bound_says(result)
    if not (models := alternatives.plausible(result)):
        return story(result)
    first, *others = map(with_chance, models)
    opening = [f"The most probable model is: {first}."]
    opening += [f"Also plausible: {', '.join(others)}."] * bool(others)
    if models[0].probability < 0.5:
        opening = [f"The data do not choose between models: {', '.join([first, *others])}."]
    is_mixed = any(map(alternatives.is_mixture, models))
    is_smooth = any(each.components == 1 for each in models)
    if is_mixed and is_smooth and not alternatives.has_groups(result):
        opening.append("One smooth curve does about as well as a mixture of groups.")
    closing = "The lives and the advice weigh every model by its probability."
    # On a few failures, a best fit can lie far from the bulk of what the data allow.
    own, b10 = models[0].b10, result.b_lives.get("10")
    if own and b10 and b10.estimate and not 2 / 3 < own / b10.estimate < 3 / 2:
        return [*opening, "The data fix its parameters only loosely.", closing]
    sentences = story(result)
    if models[0].probability < alternatives.SURE:
        sentences[0] = f"By the most probable, {sentences[0][0].lower()}{sentences[0][1:]}"
    return [*opening, *sentences, closing]


def when_units_fail(result: FitResult) -> list[str]:
    unit = _unit(result)

    def stated(life: Bounded) -> str:
        if is_lower_bound(result):
            return f"{age(life.lower or life.estimate, unit)} or more"
        if life.lower is None and life.upper is None:
            return age(life.estimate, unit)
        level = percent(result.inference.confidence)
        return f"{age(life.estimate, unit)} ({level} bounds: {span(life)})"

    def known(life: Bounded) -> bool:
        return life.estimate is not None or (is_lower_bound(result) and life.lower is not None)

    sentences = []
    lives = {key: life for key, life in result.b_lives.items() if known(life)}
    if lives:
        key = min(lives, key=lambda percentile: abs(float(percentile) - 10))
        sentences.append(f"{key}% of all units fail by an age of {stated(lives[key])}.")
    if known(result.mean_life):
        sentences.append(f"The mean life is {stated(result.mean_life)}.")
    return sentences
