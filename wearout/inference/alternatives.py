"""What an averaged fit's candidates say, claiming no more than their probabilities allow."""

from wearout.inference.life import FittedLife
from wearout.models import kind_of
from wearout.schemas.base import Bounds, finite
from wearout.schemas.fit_result import Alternative, FitResult
from wearout.schemas.model import Component, components_of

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
