"""Age replacement: renew a part at failure or at age T, whichever comes first."""

from collections.abc import Sequence

import numpy as np

from wearout.arrays import Array
from wearout.errors import InputError
from wearout.formatting import number, percent
from wearout.inference import draws
from wearout.inference.bands import bounded
from wearout.inference.facts import family_name
from wearout.inference.life import FittedLife
from wearout.models.base import LifeModel, quietly
from wearout.models.ensemble import Ensemble
from wearout.planning import cautions
from wearout.planning.cost_curve import CostCurve
from wearout.planning.expected_cost import ExpectedCost
from wearout.schemas.base import Bounds, Caution, finite
from wearout.schemas.model import Uncertainty
from wearout.schemas.replacement import CostPoint, ModelView, ReplacementCosts, ReplacementPolicy

_SMALL_SAVING, _CLEAR_DIP = 0.01, 0.005
_MOST_OF_LIFE = 0.6
# A model counts as plausible from this probability, and objects to a policy from this regret.
_PLAUSIBLE, _OBJECTION = 0.15, 0.1
_COSTLY, _NOTABLE_CHANCE = 0.25, 0.1

Costs = CostCurve | ExpectedCost
Weighed = Sequence[tuple[LifeModel, float]]
"""Each candidate's best fit, with its probability."""


@quietly
def replacement_policy(
    model: LifeModel,
    costs: ReplacementCosts,
    *,
    uncertainty: Uncertainty | None = None,
    last_time: float | None = None,
    curve: bool = True,
    fit_warnings: Sequence[Caution] = (),
    drawn: Ensemble | None = None,
    candidates: Weighed = (),
) -> ReplacementPolicy:
    """The age with the lowest long-run cost rate: for an averaged fit, the lowest expected one.

    `last_time` is the oldest age in the data. A policy that stands inside its fit is given no
    `fit_warnings`, so that it repeats none, and may be given the draws and all the `candidates`.
    """
    ratio = float(np.clip(costs.preventive_cost / costs.failure_cost, 1e-300, 1e300))
    expected, discount = None, costs.discount_rate or 0.0
    if uncertainty and uncertainty.draws and last_time:
        drawn = drawn or Ensemble([stack for _, stack in draws.unpacked(model, uncertainty)])
        expected = ExpectedCost(drawn, ratio, last_time)
    is_averaged = bool(uncertainty and uncertainty.averaged)
    cost: Costs = expected if expected and is_averaged else CostCurve(model, ratio, discount)
    ages, rates = cost.minima() if ratio < 1 else (np.empty(0), np.empty(0))
    run_to_failure = finite(costs.failure_cost * cost.run_to_failure)
    policy = ReplacementPolicy(
        optimal_age=None,
        cost_rate=run_to_failure,
        run_to_failure_cost_rate=run_to_failure,
        saving=0.0,
        local_minima=_points(ages, costs.failure_cost * rates),
    )
    knows_tail = bool(uncertainty and uncertainty.pooled_shape)
    age, own = _best_age(cost, ages, rates, last_time, knows_tail)
    if (risk := costs.max_failure_probability) is not None:
        policy.latest_age, said = _latest_age(model, uncertainty, risk)
        own += said
        if policy.latest_age is not None and (age or np.inf) > policy.latest_age:
            allowed = np.append(ages[ages < policy.latest_age], policy.latest_age)
            age, own = float(allowed[cost.rate(allowed).argmin()]), [*said, _limited(risk, age)]
    if age is not None:
        rate = rates[ages == age][0] if age in ages else cost.rate(np.array([age]))[0]
        policy.optimal_age, policy.cost_rate = age, finite(costs.failure_cost * rate)
        policy.saving = finite(1 - rate / cost.run_to_failure) or 0.0
        policy.failure_probability = finite(cost.failed(age))
        if uncertainty and uncertainty.method != "lower_bound":
            if expected:
                lower, upper = expected.bounds(age, uncertainty.confidence)
            elif isinstance(cost, CostCurve):
                lower, upper = cost.bounds(age, uncertainty)
            low, high = (finite(costs.failure_cost * end[0]) for end in (lower, upper))
            policy.cost_rate_bounds = Bounds(lower=low, upper=high)
            policy.saving_bounds = Bounds(lower=finite(1 - upper[1]), upper=finite(1 - lower[1]))
    if curve:
        to_draw = cost.ages_to_draw(np.union1d(ages, [age] if age else []))
        policy.curve = _points(to_draw, costs.failure_cost * cost.rate(to_draw))
    is_limited = any(each.code == "age_limited_by_risk" for each in own)
    own += _about_policy(policy, cost, is_limited) + _about_reach(policy, cost, last_time)
    if expected and uncertainty and drawn and is_averaged:
        policy.alternatives = _views(
            expected, type(drawn), age, candidates or _stored(model, uncertainty)
        )
    if expected and ratio < 1 and not is_limited:
        own += _about_doubt(policy, expected)
    policy.warnings = cautions.together(model, last_time, fit_warnings, own)
    policy.decision = policy.decided()
    return policy


@quietly
def cost_rates(life: FittedLife, costs: ReplacementCosts, ages: Array) -> tuple[Array, Array]:
    """The cost rate at each age, as the advice judges it, and that under each of the life's draws.

    An infinite age is to run to failure.
    """
    ratio = float(np.clip(costs.preventive_cost / costs.failure_cost, 1e-300, 1e300))
    ages, drawn = np.asarray(ages, dtype=float), life.draws()
    drawn = drawn if isinstance(drawn, Ensemble) else life.ensemble([drawn])
    expected = ExpectedCost(drawn, ratio, life.last_time or float(life.model.quantile([0.1])[0]))
    is_set = np.isfinite(ages)
    set_ages = np.where(is_set, ages, 1.0)
    each = np.where(is_set, expected._rates_at(set_ages), expected._endless[:, None])
    cost: Costs = expected if life.is_averaged else CostCurve(life.model, ratio)
    rates = np.where(is_set, cost.rate(set_ages), cost.run_to_failure)
    return costs.failure_cost * rates, costs.failure_cost * each


def _best_age(
    cost: Costs, ages: Array, rates: Array, last_time: float | None, knows_tail: bool
) -> tuple[float | None, list[Caution]]:
    """None is to run to failure, which a tail that nobody has seen can never justify."""
    if ages.size and rates.min() < cost.run_to_failure * (1 - cost.least_saving):
        return float(ages[rates.argmin()]), []
    if last_time is None or not ages.size:
        return None, []
    best = np.where(ages < last_time, rates, np.inf).argmin()
    at_the_end = cost.rate(np.array([last_time]))[0]
    if not (ages[best] < last_time and rates[best] < at_the_end * (1 - _SMALL_SAVING)):
        return (None, []) if knows_tail else _dip_before_the_tail(cost, ages, rates)
    # A named model's policy stays that model's own, which a program may be checking.
    is_own = isinstance(cost, CostCurve)
    remedy = f"Replace at {ages[best]:.5g} instead" if is_own else "Do not count on the saving"
    message = (
        f"Up to age {last_time:.5g}, where the data end, replacing at {ages[best]:.5g} is "
        "cheapest. Running to failure looks cheaper still, but only through long lives that "
        f"nobody has seen, and is not advised. {remedy}, and fit again as parts gain age."
    )
    return None if is_own else float(ages[best]), [
        Caution(code="tail_not_trusted", message=message)
    ]


def _dip_before_the_tail(
    cost: Costs, ages: Array, rates: Array
) -> tuple[float | None, list[Caution]]:
    """Where the expected cost rises again, wear-out is likely; it falls only in the far tail."""
    age = float(ages[rates.argmin()])
    if isinstance(cost, CostCurve) or rates.min() > cost.highest_after(age) * (1 - _CLEAR_DIP):
        return None, []
    message = (
        f"The expected cost is lowest at {age:.5g} and then rises. Running to failure looks as "
        "cheap or cheaper, but only through long lives that nobody has seen, and is not advised. "
        "Do not count on the saving, and fit again as parts gain age."
    )
    return age, [Caution(code="tail_not_trusted", message=message)]


def _latest_age(
    model: LifeModel, uncertainty: Uncertainty | None, risk: float
) -> tuple[float | None, list[Caution]]:
    """The lower bound of that B-life. An inline model is exact, and so has only the life itself."""
    life, lower, _ = bounded(model, uncertainty, lambda m: m.quantile([risk]), model.age_scale)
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


def _stored(model: LifeModel, uncertainty: Uncertainty) -> Weighed:
    pairs = zip(draws.unpacked(model, uncertainty), uncertainty.draws or (), strict=True)
    return [(best, own.probability) for (best, _), own in pairs]


def _views(
    expected: ExpectedCost, ensemble: type[Ensemble], age: float | None, candidates: Weighed
) -> list[ModelView]:
    views = expected.views_of(ensemble([best.at(best.vector[None]) for best, _ in candidates]), age)
    return [
        ModelView(
            family=best.family,
            components=best.size,
            probability=probability,
            optimal_age=own if expected.ratio < 1 else None,
            regret=finite(regret),
        )
        for (best, probability), (own, regret) in zip(candidates, views, strict=True)
    ]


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


def _points(ages: Array, rates: Array) -> list[CostPoint]:
    known = np.isfinite(ages) & np.isfinite(rates)
    pairs = zip(ages[known].tolist(), rates[known].tolist(), strict=True)
    return [CostPoint(age=age, cost_rate=rate) for age, rate in pairs]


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
