"""Where a model speaks of ages that no data can show. Fits and planning both warn of it."""

from wearout.models import LifeModel

# How many times the oldest age in the data counts as far past them.
FAR_PAST_THE_DATA = 2.0
_NOTABLE_NEGATIVE_SHARE = 1e-3


def negative_lives(model: LifeModel) -> str | None:
    """The message of that warning, or None where few lives are negative, if any."""
    if model.age_scale == "linear" and (share := model.cdf([0.0])[0]) > _NOTABLE_NEGATIVE_SHARE:
        return (
            f"The model has {share:.1%} of units failing before age 0, so distrust its early "
            "B-lives. Costs, forecasts and predictions from an age count only units that work "
            "when new. A weibull or lognormal model avoids this."
        )
    return None
