"""All that can be known to be wrong with a fit with covariates before it runs."""

from wearout.data.covariates import listed
from wearout.data.design import Design, design_of, no_failure_in
from wearout.data.life_data import LifeData
from wearout.errors import InputError, NoEstimateError
from wearout.estimation.settings import departures
from wearout.models import DEFAULT_FAMILY, FAMILIES
from wearout.models.location_scale import LocationScale
from wearout.models.mixture import Mixture
from wearout.schemas.fit import FitOptions

EACH_MODE_ALONE = (
    "A covariate seldom acts alike on all modes, so fit each mode alone, with the failures by the "
    "others as suspensions. A simulation then joins those fits."
)
_COLLINEAR = 1e10
_NOT_OFFERED = ("goodness_of_fit_samples", "component_test_samples", "memberships")


def without_covariates(options: FitOptions) -> FitOptions:
    """The same request for one named model, to be checked as any other. Refuses what cannot be."""
    model, inference = options.model, options.inference
    offered = [name for name, kind in FAMILIES.items() if issubclass(kind, LocationScale)]
    family = None if model.family == "auto" and options.averaging else model.family
    own = model.families or [family or DEFAULT_FAMILY]
    whole = (model.family or Mixture.family) if model.families else Mixture.family
    if model.family in FAMILIES and FAMILIES[model.family].takes_labels:
        raise InputError(
            f"Covariates do not go with competing risks. {EACH_MODE_ALONE}", "/model/family"
        )
    if set(own) - set(offered) or whole not in (Mixture.family, *own):
        raise InputError(
            f"Covariates work with these families and their mixtures: {', '.join(offered)}. "
            "Choose one of them, or remove the covariates.",
            "/model/family",
        )
    if len({FAMILIES[name].paper.log_time for name in own}) > 1:
        raise InputError(
            "Covariates add to a normal life and multiply any other, so one mixture cannot hold "
            "both. Replace the normal component.",
            "/model/families",
        )
    if options.averaging and not FAMILIES[own[0]].paper.log_time:
        raise InputError(
            "Covariates add to a normal life, and multiply those of the models that averaging "
            "weighs. Remove averaging, or the family.",
            "/averaging",
        )
    refused = [f"/inference/{name}" for name in _NOT_OFFERED if getattr(inference, name)]
    refused += ["/inference/bounds"] * (inference.bounds in ("bootstrap", "likelihood_ratio"))
    refused += [f"/method/{name}" for name in departures(options.method)]
    if refused:
        raise InputError(
            f"A fit with covariates is by maximum likelihood, and cannot take this "
            f"{refused[0][1:].replace('/', '.')}. Remove it, or fit each group alone in a batch.",
            refused[0],
        )
    named = {"covariates": None} | ({} if model.families else {"family": own[0]})
    is_open = model.components is None or (model.components == "auto" and options.prior)
    if not model.families and is_open:
        named["components"] = 1  # type: ignore[assignment]
    return options.model_copy(update={"model": model.model_copy(update=named)})


def checked_design(options: FitOptions, data: LifeData, has_prior: bool = False) -> Design:
    """A prior supplies the effects that the failures cannot show."""
    asked, rows = options.model.covariates or [], data.covariates
    names = [each.name for each in asked]
    for index, name in enumerate(names):
        pointer = f"/model/covariates/{index}/name"
        if name in names[:index]:
            raise InputError(f'"{name}" is named twice. Remove one.', pointer)
        if rows is None or name not in rows.names:
            others = f", or choose from: {listed(rows.names)}" if rows else ""
            raise InputError(
                f'The data have no covariate "{name}". Give it in each record{others}.',
                pointer,
            )
    assert rows is not None
    if not (data.failures or has_prior):
        raise NoEstimateError(
            "No unit has failed, so no covariate can show an effect. For a lower bound on life, "
            "fit each group alone with model.fixed_shape.",
            "/data",
        )
    design = design_of(rows, asked)
    for index, each in enumerate(design.covariates):
        if each.levels and not (each.levels[0].failures or has_prior):
            pointer = f"/model/covariates/{index}/reference"
            raise no_failure_in(each.name, each.levels[0].level, pointer)
    if design.inflations.max() > _COLLINEAR:
        raise NoEstimateError(
            f"These covariates are collinear: {listed(design.owners(design.inflations > 1e8))}. "
            "One follows from the others, so their effects cannot be told apart. Remove one, or "
            "add units in which they vary separately.",
            "/model/covariates",
        )
    return design
