"""What is asked of any fit: its models and their names, its warnings and its claims."""

from collections.abc import Iterable

from wearout.formatting import capitalised, conditions, number
from wearout.inference.life import FittedLife
from wearout.models import COMPOSITIONS, FAMILIES, kind_of
from wearout.schemas.base import Bounds, Caution, finite
from wearout.schemas.fit_result import Alternative, FitResult
from wearout.schemas.model import Component, components_of
from wearout.schemas.replacement import ReplacementPolicy

PLAUSIBLE, SURE = 0.05, 0.9


def plausible(fit: FitResult) -> list[Alternative]:
    """Most probable first. None unless the fit's figures weigh them."""
    return [each for each in fit.alternatives if each.probability >= PLAUSIBLE and fit.averaging]


def is_mixture(model: Alternative) -> bool:
    """Whether it parts the units into groups, as a defective share beside wear-out also does."""
    kind = kind_of(model.family, model.components, model.families or ())
    kinds = (kind, *kind.component_kinds(model.components))
    return model.components > 1 and any(each.weighted for each in kinds)


def has_groups(fit: FitResult) -> bool:
    return sum(each.probability for each in fit.alternatives if is_mixture(each)) >= SURE


def leads(fit: FitResult) -> bool:
    """Whether the fit's own `components` are those of its most probable model."""
    first = plausible(fit)[:1]
    return all(
        (each.family, each.components) == (fit.family, len(fit.components)) for each in first
    )


def leading_parts(fit: FitResult) -> tuple[str, list[Component]]:
    """The family and the components of the most probable model, with bounds."""
    if leads(fit):
        return fit.family, fit.components
    best, drawn, _ = (life := FittedLife.of(fit)).candidates[0]
    parts = components_of(best)
    for part, values in zip(parts, drawn.parameters(), strict=True):
        part.bounds = {}
        for name, each in values.items():
            # On few failures, the peak can lie outside the bulk of the draws.
            (lower, upper), own = life.between(each), getattr(part, name)
            part.bounds[name] = Bounds(lower=finite(min(lower, own)), upper=finite(max(upper, own)))
    return best.family, parts


def family_name(family: str, components: int = 1, families: Iterable[str | None] = ()) -> str:
    """`families` are the components' own, where they name them."""
    kind = FAMILIES.get(family) or COMPOSITIONS.get(family)
    label = kind.label if kind else family
    if labels := [FAMILIES[name].label for name in families if name and name != family]:
        listed = " and ".join(filter(None, [", ".join(labels[:-1]), labels[-1]]))
        return capitalised(f"{label} ({listed})")
    if components > 1 and family in FAMILIES and FAMILIES[family].is_single():
        return f"Mixture of {components} {label}s"
    return capitalised(label)


def name_of(model: Alternative) -> str:
    return family_name(model.family, model.components, model.families or ())


def model_name(result: FitResult) -> str:
    """Of an averaged fit, that of the most probable model."""
    return next(map(name_of, plausible(result)), None) or own_name(result)


def own_name(result: FitResult) -> str:
    """Of the model whose parameters are the result's `components`."""
    parts = result.components
    name = family_name(result.family, len(parts), (part.family for part in parts))
    shape = result.model.fixed_shape
    name = f"{name} with shape fixed at {number(shape)}" if shape else name
    return f"{name} at {reference_conditions(result)}" if result.regression else name


def all_warnings(result: FitResult) -> list[Caution]:
    """The fit's, and those of its replacement policy."""
    of_policy = result.replacement_policy.warnings if result.replacement_policy else []
    return result.warnings + [warning for warning in of_policy if warning not in result.warnings]


def has_no_failures(result: FitResult) -> bool:
    return not (result.data_summary.failures or result.data_summary.intervals)


def is_lower_bound(result: FitResult) -> bool:
    """With no failures and no pool, the model is the shortest life that the data allow."""
    return has_no_failures(result) and result.pooling is None


def has_no_long_run(policy: ReplacementPolicy) -> bool:
    """Units that last for ever make the long run free, which is no reason to leave the rest in."""
    return policy.run_to_failure_cost_rate == 0


def reference_conditions(fit: FitResult) -> str:
    return conditions(fit.regression.reference if fit.regression else {})
