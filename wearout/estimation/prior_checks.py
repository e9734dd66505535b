"""What a request with a prior may ask for. Never imports numba."""

from wearout.data.life_data import LifeData
from wearout.errors import InputError, NoEstimateError
from wearout.estimation.settings import departures
from wearout.estimation.task import has_labelled_risks
from wearout.models import DEFAULT_FAMILY, FAMILIES
from wearout.models.location_scale import LocationScale
from wearout.readers.vocabulary import unit_key
from wearout.schemas.fit import FitOptions
from wearout.schemas.prior import Prior

_LINES = [
    name
    for name, kind in FAMILIES.items()
    if issubclass(kind, LocationScale)
    and kind.paper.log_time
    and kind.paper.curve.compiled_as is not None
    and kind.parameter_count(1) == 2
]
_SIMULATED = ("goodness_of_fit_samples", "component_test_samples")


def checked_prior(options: FitOptions, data: LifeData) -> Prior | None:
    """None where there is none, or it is that of a pool in which nothing has failed."""
    if (prior := options.prior) is None:
        return None
    if prior.batch_id is not None:
        raise InputError(
            "Only the service can look up a batch_id. Give one of that batch's pools as learned.",
            "/prior/batch_id",
        )
    model, inference = options.model, options.inference
    is_one_line = (model.family or DEFAULT_FAMILY) in (*_LINES, "auto") and not model.families
    is_one_line &= not model.fixed_shape and model.components in (None, "auto", 1)
    if not (is_one_line or has_labelled_risks(model.family, "mle", data)):
        raise InputError(
            "A prior, or pooling, goes with the default model, with labelled modes, or with one "
            f"component of: {', '.join(_LINES)}. Remove model, or fit this part alone.",
            "/model",
        )
    unsuited = [f"/inference/{name}" for name in _SIMULATED if getattr(inference, name)]
    unsuited += ["/inference/bounds"] * (inference.bounds not in (None, "posterior", "none"))
    if unsuited := unsuited + ["/method"] * bool(departures(options.method)):
        raise InputError(
            "With a prior, or pooling, the estimate and its bounds come from the posterior. Remove "
            "this, or fit this part alone.",
            unsuited[0],
        )
    pool = prior.learned
    if pool and pool.unit and data.unit and unit_key(pool.unit) != unit_key(data.unit):
        raise InputError(
            f"The pool's ages are in {pool.unit!r} and this part's in {data.unit!r}. Convert "
            "them, or choose a pool of the same unit.",
            "/data/unit",
        )
    if pool and not pool.classes:
        if data.failures:
            return None
        raise NoEstimateError(
            "No unit has failed in this part or in any other of its pool, so no estimate exists. "
            "Pool it with parts that have failed, or give a prior for the shape.",
            "/data",
        )
    if not pool and not data.failures and not (data.time > data.entry).any():
        raise NoEstimateError("No unit has been watched for any time. Add running units.", "/data")
    return prior
