"""What every reader of a fit asks of it: its model's name, its warnings, and what it can claim."""

from collections.abc import Iterable

from wearout.formatting import capitalised, conditions, number
from wearout.inference import alternatives
from wearout.models import COMPOSITIONS, FAMILIES
from wearout.schemas.base import Caution
from wearout.schemas.fit_result import Alternative, FitResult
from wearout.schemas.replacement import ReplacementPolicy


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
    return next(map(name_of, alternatives.plausible(result)), None) or own_name(result)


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
