"""When averaging or a prior reads the failures' modes. Never imports numba."""

from dataclasses import replace

from wearout.data.covariates import listed
from wearout.data.life_data import LifeData
from wearout.errors import InputError
from wearout.estimation.task import has_labelled_risks
from wearout.limits import Limits
from wearout.models.competing_weibull import CompetingWeibull
from wearout.schemas.fit import FitOptions, ModelChoice

# Risks that are fitted one by one cost little, so they may be more than a mixture's components.
_MOST_SEPARABLE_MODES = 100


def wants_modes(options: FitOptions) -> bool:
    """It names their family, or asks for averaging and names no model. A default fit does not."""
    model = options.model
    if model.families or model.fixed_shape or model.covariates:
        return False
    names_nothing = model.family in (None, "auto") and model.components in (None, "auto")
    is_asked = model.family == CompetingWeibull.family or (names_nothing and options.averaging)
    return (
        bool(is_asked) and options.method.objective in (None, "mle") and not options.method.preset
    )


def with_modes(options: FitOptions, data: LifeData, limits: Limits) -> tuple[FitOptions, LifeData]:
    """The request for labelled risks, where that is meant. A part takes its pool's modes too."""
    prior, family = options.prior, options.model.family
    if wants_modes(options):
        shared = [each.name for each in (prior and prior.learned and prior.learned.modes) or ()]
        names = tuple(dict.fromkeys([*data.mode_names, *shared]))
        is_named = family == CompetingWeibull.family
        if is_named or 1 < len(names) <= most_modes(data, limits):
            data, family = replace(data, mode_names=names), CompetingWeibull.family
            model = options.model if is_named else ModelChoice(family=family)
            options = options.model_copy(update={"model": model})
    known = data.mode_names if has_labelled_risks(family, "mle", data) else ()
    if prior and prior.shape and prior.shape.mode not in (None, *known):
        remedy = (
            f"Give one of: {listed(known)}"
            if known
            else f"Fit the family {CompetingWeibull.family}"
        )
        raise InputError(
            f'This fit has no labelled mode "{prior.shape.mode}". {remedy}, or remove it.',
            "/prior/shape/mode",
        )
    return options, data


def most_modes(data: LifeData, limits: Limits) -> int:
    return _MOST_SEPARABLE_MODES if data.modes_are_separable else limits.max_components
