"""The models that averaging weighs, each with its prior and its odds before the data."""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from wearout.inference.priors import Prior, default_prior
from wearout.inference.weibull_view import WeibullView
from wearout.models import FAMILIES, LifeModel
from wearout.models.defective_weibull import DefectiveWeibull
from wearout.models.weibull import WeibullMixture

_ALL_KINDS: list[type[LifeModel]] = [*FAMILIES.values(), WeibullMixture]
_KINDS = sorted(
    (kind for kind in _ALL_KINDS if vars(kind).get("prior_odds")),
    key=lambda kind: -kind.prior_odds,
)
LINES = [kind for kind in _KINDS if kind.prior_name == "line"]
"""The Weibull is first."""
_ODDS_OF_ANOTHER_COMPONENT = 0.3
# A richer model's second age, such as the onset of wear-out, is looked for within the data. Until
# this share of lives has ended, the chance that it lies there is in proportion to that share.
_MOST_OF_LIFE = 0.4
# Below this shape a normal life would often be negative.
_LEAST_SHAPE_OF_A_NORMAL = 3.0

Candidates = Iterator[tuple[LifeModel, Prior]]


@cache
def any_model(kind: type[LifeModel], size: int = 1) -> LifeModel:
    return kind(np.zeros(kind.parameter_count(size)))


def candidate_priors(
    view: WeibullView, shown: Sequence[LifeModel] = (), odds: float = 1.0
) -> Candidates:
    """`shown` are the Weibull mixtures that the records show plainly, in ascending size.

    `odds` are those of this reading of the records.
    """
    for kind in LINES:
        if kind.paper.log_time or view.shape > _LEAST_SHAPE_OF_A_NORMAL:
            yield any_model(kind), default_prior(kind, view).weighted(odds * kind.prior_odds)
    yield from richer_priors(view, shown, odds)


def richer_priors(view: WeibullView, shown: Sequence[LifeModel], odds: float) -> Candidates:
    data, by_size = view.data, {model.size: model for model in shown}
    # With no more failures than parameters, a model would only echo its prior.
    most = min(data.failures - 1, len(data) if data.has_intervals else data.distinct_failures)
    two, within = by_size.pop(2, None), odds * min(view.failed / _MOST_OF_LIFE, 1.0)
    for kind in _KINDS:
        if kind in LINES or (kind is DefectiveWeibull and data.failures == data.units):
            continue
        if len((model := any_model(kind, 2)).vector) <= most:
            yield model, default_prior(kind, view, two).weighted(within * kind.prior_odds)
    for size, model in by_size.items():
        own = within * model.prior_odds * _ODDS_OF_ANOTHER_COMPONENT ** (size - 2)
        yield model, default_prior(WeibullMixture, view, model).weighted(own)
