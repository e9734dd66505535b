"""Age replacement: renew a part at failure or at age T, whichever comes first."""

import math
from collections.abc import Sequence

import numpy as np
from pydantic import TypeAdapter

from wearout.arrays import Array
from wearout.errors import InputError
from wearout.formatting import number, percent
from wearout.inference.facts import family_name
from wearout.inference.life import FittedLife
from wearout.models.base import quietly
from wearout.models.ensemble import Ensemble
from wearout.planning import cautions
from wearout.planning.cost_curve import CostCurve
from wearout.planning.expected_cost import ExpectedCost
from wearout.schemas.base import Bounds, Caution, finite
from wearout.schemas.replacement import CostPoint, ModelView, ReplacementCosts, ReplacementPolicy

_SMALL_SAVING = 0.01
_MOST_OF_LIFE = 0.6
# A model counts as plausible from this probability, and objects to a policy from this regret.
_PLAUSIBLE, _OBJECTION = 0.15, 0.1
_COSTLY, _NOTABLE_CHANCE = 0.25, 0.1
_VIEWS = TypeAdapter(list[ModelView])

Costs = CostCurve | ExpectedCost
Weighed = tuple[Ensemble, Sequence[float]]
"""The candidates' best fits, and their probabilities."""


@quietly
def replacement_policy(
    life: FittedLife,
    costs: ReplacementCosts,
    *,
    curve: bool = True,
    candidates: Weighed | None = None,
) -> ReplacementPolicy:
    """The age with the lowest long-run cost rate: for an averaged fit, the lowest expected one.

    A policy that stands inside its fit may be given all the `candidates`, of which a result keeps
    only those that have draws.
    """
    expected = _expected_cost(life, costs) if life.has_draws and life.last_time else None
    cost = _deciding(life, costs, expected)
    ages, rates = cost.minima() if cost.ratio < 1 else (np.empty(0), np.empty(0))
    local_minima, lowest = _points(ages, rates, costs), min(rates.tolist(), default=np.inf)
    pays = lowest < cost.run_to_failure * (1 - cost.least_saving)
    age, latest_age = float(ages[rates.argmin()]) if pays else None, None
    own = _about_tail(life, cost, ages, rates, age)
    if (risk := costs.max_failure_probability) is not None:
        latest_age, said = _latest_age(life, risk)
        own += said
        if latest_age is not None and (age or np.inf) > latest_age:
            ages = np.append(ages[ages < latest_age], latest_age)
            rates, own = cost.rate(ages), [*said, _limited(risk, age)]
            age, lowest = float(ages[rates.argmin()]), rates.min()
    policy = ReplacementPolicy(
        decision="run_to_failure",
        optimal_age=age,
        cost_rate=finite(costs.failure_cost * (cost.run_to_failure if age is None else lowest)),
        run_to_failure_cost_rate=finite(costs.failure_cost * cost.run_to_failure),
        saving=0.0 if age is None else finite(1 - np.float64(lowest) / cost.run_to_failure) or 0.0,
        failure_probability=None if age is None else finite(cost.failed(age)),
        latest_age=latest_age,
        local_minima=local_minima,
    )
    if age is not None and life.has_bounds:
        lower, upper = (end.tolist() for end in (expected or cost).bounds(age, life))
        low, high = (costs.failure_cost * end[0] for end in (lower, upper))
        policy.cost_rate_bounds = _around(policy.cost_rate, low, high)
        policy.saving_bounds = _around(policy.saving, 1 - upper[1], 1 - lower[1])
    if curve:
        to_draw = cost.ages_to_draw(np.union1d(ages, [age] if age else []))
        policy.curve = _points(to_draw, cost.rate(to_draw), costs)
    is_limited = any(each.code == "age_limited_by_risk" for each in own)
    own += _about_policy(policy, cost, is_limited) + _about_reach(policy, cost, life.last_time)
    if expected and life.is_averaged:
        policy.alternatives = _views(expected, age, *(candidates or _stored_candidates(life)))
    if expected and cost.ratio < 1 and not is_limited:
        own += _about_doubt(policy, expected)
    if costs.discount_rate:
        own += cautions.about_discount(life.leading, costs.discount_rate)
    policy.warnings = cautions.together(life.model, life.last_time, life.warnings, own)
    policy.decision = policy.decided()
    return policy


@quietly
def cost_rates(life: FittedLife, costs: ReplacementCosts, ages: Array) -> tuple[Array, Array]:
    """The cost rate at each age, as the advice judges it, and that under each of the life's draws.

    An infinite age is to run to failure.
    """
    ages, expected = np.asarray(ages, dtype=float), _expected_cost(life, costs)
    each = costs.failure_cost * expected.rates(ages)
    if (cost := _deciding(life, costs, expected)) is expected:
        return each.mean(axis=0), each
    is_set = np.isfinite(ages)
    rates = np.where(is_set, cost.rate(np.where(is_set, ages, 1.0)), cost.run_to_failure)
    return costs.failure_cost * rates, each


def _ratio(costs: ReplacementCosts) -> float:
    return min(max(costs.preventive_cost / costs.failure_cost, 1e-300), 1e300)


def _expected_cost(life: FittedLife, costs: ReplacementCosts) -> ExpectedCost:
    drawn = life.draws()
    drawn = drawn if isinstance(drawn, Ensemble) else life.ensemble([drawn])
    last_time = life.last_time or float(life.model.quantile([0.1])[0])
    discount = costs.discount_rate or 0.0
    return ExpectedCost(drawn, _ratio(costs), last_time, discount, not life.is_averaged)


def _deciding(life: FittedLife, costs: ReplacementCosts, expected: ExpectedCost | None) -> Costs:
    """A named model's policy stays that model's own, which a program may be checking."""
    if expected and life.is_averaged:
        return expected
    return CostCurve(life.model, _ratio(costs), costs.discount_rate or 0.0)


def _around(estimate: float | None, lower: float, upper: float) -> Bounds:
    """A mean over skewed draws can lie beyond their quantiles."""
    if estimate is not None:
        lower, upper = min(lower, estimate), max(upper, estimate)
    return Bounds(lower=finite(lower), upper=finite(upper))


def _about_tail(
    life: FittedLife, cost: Costs, ages: Array, rates: Array, age: float | None
) -> list[Caution]:
    """Says where the choice to run to failure turns on lives that nobody has seen."""
    last_time = life.last_time
    if last_time is None or not ages.size:
        return []
    if life.is_averaged:
        if age is None or cost.discount:
            return []
        if min(rates.tolist()) * len(means := life.draws().mean()) < (1 / means).sum():
            return []
        message = (
            f"Replacing at {age:.5g} pays only because no part is taken to last for ever. If the "
            "longest lives that the candidates allow are real, running to failure is cheaper. Do "
            "not count on the saving, and fit again as parts gain age."
        )
        return [Caution(code="tail_not_trusted", message=message)]
    best = np.where(ages < last_time, rates, np.inf).argmin()
    if age or ages[best] >= last_time:
        return []
    if not rates[best] < cost.rate(np.array([last_time]))[0] * (1 - _SMALL_SAVING):
        return []
    message = (
        f"Up to age {last_time:.5g}, where the data end, replacing at {ages[best]:.5g} is "
        "cheapest. Running to failure looks cheaper still, but only through long lives that "
        f"nobody has seen, and is not advised. Replace at {ages[best]:.5g} instead, and fit again "
        "as parts gain age."
    )
    return [Caution(code="tail_not_trusted", message=message)]


def _latest_age(fitted: FittedLife, risk: float) -> tuple[float | None, list[Caution]]:
    """The lower bound of that B-life. An inline model is exact, and so has only the life itself."""
    life, lower, _ = fitted.bounded(lambda stack: stack.quantile([risk]), fitted.model.age_scale)
    if lower[0] > 0 or life[0] == np.inf:
        return finite(lower[0]), []
    if not life[0] > 0:
        raise InputError(
            f"By this model more than {percent(risk)} fail before age 0, so no age is safe enough. "
            "Fit a family without negative lives, or raise max_failure_probability.",
            "/max_failure_probability",
        )
    message = (
        f"The age by which {percent(risk)} fail has no lower bound here, so the limit is its "
        "estimate, which is too late about half of the time. Use a fit that has bounds."
    )
    return float(life[0]), [Caution(code="limit_without_bound", message=message)]


def _limited(risk: float, cheapest: float | None) -> Caution:
    instead = f"replacing at {cheapest:.5g}" if cheapest else "running to failure"
    return Caution(
        code="age_limited_by_risk",
        message=f"The limit of {percent(risk)} failing in service sets this age; {instead} would "
        "be cheaper. More failure data usually let the age rise.",
    )


def _stored_candidates(life: FittedLife) -> Weighed:
    best, _, probabilities = zip(*life.candidates, strict=True)
    return life.ensemble(best), probabilities


def _views(
    expected: ExpectedCost, age: float | None, models: Ensemble, probabilities: Sequence[float]
) -> list[ModelView]:
    rows = zip(models.stacks, probabilities, expected.views_of(models, age), strict=True)
    return _VIEWS.validate_python(
        [
            {
                "family": best.family,
                "components": best.size,
                "probability": probability,
                "optimal_age": own if expected.ratio < 1 else None,
                "regret": finite(regret),
            }
            for best, probability, (own, regret) in rows
        ]
    )


def _about_doubt(policy: ReplacementPolicy, expected: ExpectedCost) -> list[Caution]:
    views = policy.alternatives or ()
    objecting = [view for view in views if view.regret is None or view.regret > _OBJECTION]
    if sum(view.probability for view in objecting) >= _PLAUSIBLE:
        said = "; ".join(
            f"{family_name(view.family, view.components)} ({percent(view.probability)}): "
            + (f"replace at {number(view.optimal_age)}" if view.optimal_age else "run to failure")
            for view in views
            if view.probability >= _PLAUSIBLE / 3
        )
        message = (
            f"Plausible models disagree on the decision. {said}. This advice has the lowest "
            "expected cost among them. Failure modes, or older parts, would tell them apart."
        )
        return [Caution(code="models_disagree", message=message)]
    if (chance := expected.chance_of_regret(policy.optimal_age, _COSTLY)) < _NOTABLE_CHANCE:
        return []
    message = (
        f"The data leave a {chance:.0%} chance that this advice costs over {_COSTLY:.0%} more than "
        "the best would. Review it as failures come in."
    )
    return [Caution(code="decision_uncertain", message=message)]


def _points(ages: Array, rates: Array, costs: ReplacementCosts) -> list[CostPoint]:
    pairs = zip(ages.tolist(), (costs.failure_cost * rates).tolist(), strict=True)
    return [CostPoint(age=age, cost_rate=rate) for age, rate in pairs if math.isfinite(age + rate)]


def _about_policy(policy: ReplacementPolicy, cost: Costs, is_limited: bool) -> list[Caution]:
    found = {}
    if cost.ratio >= 1:
        found["preventive_not_cheaper"] = (
            "A planned replacement costs as much as a failure or more, so it can never pay. Check "
            "that failure_cost includes the part as well as the consequences."
        )
    if cost.run_to_failure == 0:
        found["infinite_mean_life"] = (
            "By this model some parts last for ever, so in the long run every position holds one "
            "and running to failure costs nothing. Real parts wear out: fit a weibull model once "
            "older parts have failed. local_minima lists any age that is best in the short run."
        )
    if policy.cost_rate is None or policy.run_to_failure_cost_rate is None:
        found["not_finite"] = (
            "A cost rate is too large to represent and is null. Use a larger unit of money or a "
            "smaller unit of time."
        )
    if is_limited:
        return [Caution(code=code, message=message) for code, message in found.items()]
    if policy.optimal_age is not None and 0 < policy.saving < _SMALL_SAVING:
        found["small_saving"] = (
            "Planned replacement saves less than 1%. Running to failure is about as cheap."
        )
    if policy.saving_bounds is not None and (policy.saving_bounds.lower or 0.0) <= 0:
        found["saving_uncertain"] = (
            "The data also allow models under which replacing at this age costs more than running "
            "to failure. Collect more failures before you commit to it."
        )
    return [Caution(code=code, message=message) for code, message in found.items()]


def _about_reach(policy: ReplacementPolicy, cost: Costs, last_time: float | None) -> list[Caution]:
    if last_time is None or cost.ratio >= 1:
        return []
    age = policy.optimal_age
    if age is not None and age > last_time:
        return [cautions.about_extrapolation("The policy", age, last_time, "age_beyond_data")]
    # Running to failure is a claim about the whole life, of which the data may show little.
    if age is None and cost.failed(last_time) < _MOST_OF_LIFE:
        message = (
            f"Replacing before age {last_time:.5g} does not pay. The data end there, with many "
            "parts still running, so they say nothing of wear-out that sets in later: this is no "
            "advice to run past that age. Fit again as parts gain age."
        )
        return [Caution(code="wear_out_unseen", message=message)]
    return []
