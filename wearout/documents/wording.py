"""A fit in plain words."""

from collections.abc import Callable, Iterable, Sequence

from wearout.documents.story import parameter_phrase, story
from wearout.formatting import MISSING, age, chance, counted, number, percent, printable, span
from wearout.inference import facts
from wearout.inference.facts import all_warnings, is_lower_bound
from wearout.inference.regression.descriptions import effect_sentences
from wearout.schemas.base import Bounded, Bounds, Caution
from wearout.schemas.fit_result import Alternative, DataSummary, FitResult

# Of objectives, criteria and kinds of bounds, where the API's own word will not do.
_NAMES = {
    "mle": "maximum likelihood",
    "graphical": "the graphical method",
    "bayes_least_squares": "Bayesian split and rank regression",
    "aicc": "AICc",
    "bic": "BIC",
    "sse": "SSE",
    "anderson_darling": "Anderson-Darling",
    "max_error": "largest error",
    "fisher": "Fisher",
    "likelihood_ratio": "likelihood-ratio",
    "lower_bound": "zero-failure",
}


def in_words(choice: str) -> str:
    return _NAMES.get(choice, choice.replace("_", " "))


def with_chance(model: Alternative) -> str:
    return f"{facts.name_of(model)} ({chance(model.probability)})"


def fit_lines(result: FitResult, name: str) -> list[str]:
    """The parameters and the warnings, to set under a fit's row in a table."""
    parameters = parameter_phrase([dict(part) for part in facts.leading_parts(result)[1]])
    lines = [f"{name}: {parameters}."]
    if models := [*map(with_chance, facts.plausible(result))]:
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
    for first in facts.plausible(result)[:1]:
        weighed = counted(len(result.alternatives), "model")
        return f"{with_chance(first)} leads {weighed} weighed; {data_phrase(result.data_summary)}"
    return own_caption(result)


def own_caption(fit: FitResult) -> str:
    method = "lower bound" if is_lower_bound(fit) else f"by {in_words(fit.objective.name)}"
    return f"{facts.own_name(fit)}, {method}; {data_phrase(fit.data_summary)}"


def warning_notes(warnings: Sequence[Caution]) -> list[str]:
    """For the foot of a figure, which is often pasted where the warnings are not."""
    names = dict.fromkeys(warning.code.replace("_", " ") for warning in warnings)
    return [f"Warnings: {', '.join(names)}."] if names else []


def life_cell(fit: FitResult, life: Bounded | None) -> str:
    """For a table of many fits, in which a bound must not pass for an estimate."""
    if life is None or life.estimate is None:
        return MISSING
    return "\N{GREATER-THAN OR EQUAL TO} " * is_lower_bound(fit) + age(life.estimate, _unit(fit))


def advice(fit: FitResult) -> str:
    """The decision in a few words. Every headline and every table of parts takes it from here."""
    policy = fit.replacement_policy
    assert policy is not None
    if policy.decision == "no_long_run":
        return "No safe answer"
    if policy.decision == "run_within_data":
        return f"Run to failure, up to {age(fit.data_summary.last_time, _unit(fit))}"
    for_now = ", for now" * is_lower_bound(fit)
    if policy.optimal_age is None:
        return f"Run to failure{for_now}"
    return f"Replace at {age(policy.optimal_age, _unit(fit))}{for_now}"


def action(fit: FitResult) -> str:
    """The same for a part in a plan, whose advice is against today's limit."""
    assert fit.plan is not None
    today, advised = (
        age(each, _unit(fit)) for each in (fit.plan.current_age, fit.plan.advised_age)
    )
    if fit.plan.action in ("shorten", "extend"):
        return f"{fit.plan.action.capitalize()} the limit of {today} to {advised}"
    if fit.plan.current_age:
        return f"{str(fit.plan.action).capitalize()} the limit of {today}"
    if fit.plan.advised_age:
        return f"Add a limit of {advised}"
    is_unsure = fit.replacement_policy and fit.replacement_policy.decision == "no_long_run"
    return advice(fit) if is_unsure else "Keep running to failure"


def bounds_header(fit: FitResult) -> str:
    return f"{percent(fit.inference.confidence)} bounds"


def bounds_note(
    fit: FitResult, bounds: Bounded | Bounds | None, shown: Callable[[float | None], str] = number
) -> str:
    """Such as "90% bounds: 7 to 23"; empty where there are none."""
    if span(bounds) == MISSING or is_lower_bound(fit):
        return ""
    return f"{bounds_header(fit)}: {span(bounds, shown)}"


def in_unit(label: str, fit: FitResult) -> str:
    return label + in_brackets(_unit(fit))


def in_brackets(note: str) -> str:
    return f" ({note})" * bool(note)


def gain_or_loss(saving: float | None) -> str:
    """Against lives that may be all but endless, a loss has no meaningful size."""
    return "a large loss" if saving is not None and saving < -1 else percent(saving)


def one_line(fit: FitResult) -> str:
    said = [facts.model_name(fit), data_phrase(fit.data_summary)]
    if models := facts.plausible(fit):
        said[0] = f"Average of {', '.join(map(with_chance, models[:2]))} and others"
    elif len(fit.components) == 1:
        said[0] += f" ({parameter_phrase(fit.components[0].model_dump())})"
    if (b10 := fit.b_lives.get("10")) and b10.estimate is not None:
        unit = printable(_unit(fit), 20)
        said.append(f"B10 {'at least ' * is_lower_bound(fit)}{age(b10.estimate, unit)}")
    if codes := dict.fromkeys(warning.code for warning in all_warnings(fit)):
        said.append(f"warnings: {', '.join(codes)}")
    return "; ".join(said)


def describe_model(fit: FitResult) -> list[str]:
    """Sentences for a planner: how the units fail, by when, and when to replace them."""
    lives = how_units_fail(fit) + what_was_borrowed(fit) + when_units_fail(fit)
    return effect_sentences(fit) + conditions_held(fit) + lives + when_to_replace(fit)


def conditions_held(fit: FitResult) -> list[str]:
    return [f"This is for {facts.reference_conditions(fit)}."] if fit.regression else []


def what_was_borrowed(result: FitResult) -> list[str]:
    if result.pooling is None:
        return []
    return [
        f"{result.pooling.borrowed:.0%} of what is known of its B10 comes from its pool or prior, "
        "and the rest from its own records."
    ]


def _unit(result: FitResult) -> str:
    return printable(result.data_summary.unit or "")


def when_to_replace(result: FitResult) -> list[str]:
    """Why the `advice` is what it is."""
    if (policy := result.replacement_policy) is None:
        return []
    basis = "If lives were that short" if is_lower_bound(result) else "At the costs given"
    unit, last_time = _unit(result), result.data_summary.last_time
    best, worth = age(policy.optimal_age, unit), f"saves {percent(policy.saving)}"
    if policy.saving < 0:
        worth = f"seems to cost {percent(-policy.saving)} more"
    match policy.decision:
        case "no_long_run":
            cause = "running to failure wins only by lives that nobody has seen, and is not advised"
            if facts.has_no_long_run(policy):
                cause = "some units never fail"
            dips = sorted(policy.local_minima, key=lambda dip: (dip.age > last_time, dip.cost_rate))
            return [
                f"This model gives no long-run answer on when to replace: {cause}.",
                *(f"In the short run, the cost is lowest at {age(d.age, unit)}." for d in dips[:1]),
            ]
        case "replace_for_risk":
            return [
                f"To keep within the limit on failures in service, replace at {best}. Against "
                f"running to failure that {worth}."
            ]
        case "run_within_data":
            return [
                f"{basis}, no planned replacement is shown to pay up to {age(last_time, unit)}, "
                "where the data end. That is no advice to run past it: fit again as units age."
            ]
        case "run_to_failure":
            return [f"{basis}, no planned replacement pays: run the units to failure."]
    if policy.saving <= 0:
        return [f"{basis}, replacing at {best} is cheapest at the ages that the data cover."]
    return [f"{basis}, replacing at {best} is cheapest: it {worth} against running to failure."]


def how_units_fail(result: FitResult) -> list[str]:
    shape = result.model.fixed_shape
    if is_lower_bound(result):
        return [
            f"None of the {counted(result.data_summary.suspensions, 'unit')} has failed, so the "
            "data give a lower bound on life and no estimate of it. Real lives may be far longer.",
            *[f"The bound rests on the assumed shape of {number(shape)}."] * bool(shape),
        ]
    if not (models := facts.plausible(result)):
        return story(result)
    first, *others = map(with_chance, models)
    opening = [f"The most probable model is: {first}."]
    opening += [f"Also plausible: {', '.join(others)}."] * bool(others)
    if models[0].probability < 0.5:
        opening = [f"The data do not choose between models: {', '.join([first, *others])}."]
    is_mixed = any(map(facts.is_mixture, models))
    is_smooth = any(each.components == 1 for each in models)
    if is_mixed and is_smooth and not facts.has_groups(result):
        opening.append("One smooth curve does about as well as a mixture of groups.")
    closing = "The lives and the advice weigh every model by its probability."
    # On a few failures, a best fit can lie far from the bulk of what the data allow.
    own, b10 = models[0].b10, result.b_lives.get("10")
    if own and b10 and b10.estimate and not 2 / 3 < own / b10.estimate < 3 / 2:
        return [*opening, "The data fix its parameters only loosely.", closing]
    sentences = story(result)
    if models[0].probability < facts.SURE:
        sentences[0] = f"By the most probable, {sentences[0][0].lower()}{sentences[0][1:]}"
    return [*opening, *sentences, closing]


def nearest_to_b10(percentiles: Iterable[str]) -> list[str]:
    """One of them, if there are any."""
    return sorted(percentiles, key=lambda percentile: abs(float(percentile) - 10))[:1]


def when_units_fail(result: FitResult, with_bounds: bool = True) -> list[str]:
    def stated(life: Bounded) -> str:
        note = in_brackets(bounds_note(result, life) * with_bounds)
        return age(life.estimate, _unit(result)) + " or more" * is_lower_bound(result) + note

    lives = {key: life for key, life in result.b_lives.items() if life.estimate is not None}
    nearest = nearest_to_b10(lives)
    said = [f"{key}% of all units fail by an age of {stated(lives[key])}." for key in nearest]
    if result.mean_life.estimate is not None:
        said.append(f"The mean life is {stated(result.mean_life)}.")
    return said
