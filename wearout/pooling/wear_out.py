"""Wear-out that some of a pool's older parts have shown, and that its others may yet meet.

A thin part's own curve is one Weibull, so under a pool of early failures its hazard would fall for
ever. Here a share of the parts also has a second, steep risk, which overtakes the first at an onset
age that differs from part to part.
"""

import math
from collections.abc import Sequence

import numpy as np

from wearout.arrays import Array
from wearout.pooling.evidence import EARLY_SHAPES, LATE_LOGITS, WEAR_OUT_SHAPE, Evidence
from wearout.schemas.prior import WearOut

_ONSETS, _CENTRES = 40, 12
_SHARES = np.array([0.03, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.93])
_SPREADS = np.array([0.35, 0.6, 1.0, 1.6])
# In logs. A large part proves that it has wear-out, not that the others have.
_MOST_GAIN = 12.0
# The log of the odds that the records must give for it.
_PRICE = 3.0


def learn_wear_out(parts: Sequence[Evidence], log_chances: Array) -> WearOut | None:
    """None unless the records call for it.

    `log_chances` has the axes (parts, `EARLY_SHAPES`, `LATE_LOGITS`): of each shape, given the
    records, with the first risk's life lengthened by the failures that the second one takes.
    """
    lasts = np.log([part.last_time for part in parts])
    low, middle, high = np.quantile(lasts, [0.05, 0.5, 0.95])
    onsets = np.linspace(low - 1, high + 2, _ONSETS)
    factors = _bayes_factors(parts, log_chances, onsets - lasts[:, None])
    # Wear-out that most parts are old enough to show is a class of the pool already.
    late = np.linspace(middle, high + 2, _CENTRES)
    centres, spreads = (each.ravel() for each in np.meshgrid(late, _SPREADS))
    weights = np.exp(-0.5 * ((onsets[:, None] - centres) / spreads) ** 2)
    by_part = factors @ (weights / weights.sum(axis=0))
    logs = np.array([np.log1p(share * (by_part - 1)).sum(axis=0) for share in _SHARES])
    posterior = np.exp(logs - logs.max())
    if not logs.max() + math.log(posterior.mean()) > _PRICE:
        return None
    # What holds for one more part, with the doubt about the pool's own figures.
    share = float(_SHARES @ posterior.sum(axis=1) / posterior.sum())
    own = _SHARES @ posterior / (share * posterior.sum())
    centre = float(own @ centres)
    spread = math.sqrt(own @ (spreads**2 + (centres - centre) ** 2))
    return WearOut(share=share, onset=math.exp(centre), onset_spread=spread)


def _bayes_factors(parts: Sequence[Evidence], log_chances: Array, onsets: Array) -> Array:
    """For each part and onset, against no wear-out. `onsets` are logs over its oldest age."""
    late = np.array([part.late_curves() for part in parts])
    offsets, gains = late[..., 0], late[..., 1:]
    logs = gains + log_chances
    logs[..., 1:] -= np.maximum(logs.max(axis=(1, 2), keepdims=True) - _MOST_GAIN, 0)
    factors = np.ones(onsets.shape) - np.exp(log_chances[..., 0]).sum(axis=1, keepdims=True)
    for g, shape in enumerate(EARLY_SHAPES):
        logits = offsets[:, g, None] - (WEAR_OUT_SHAPE - shape) * onsets
        places = np.interp(logits, LATE_LOGITS, np.arange(len(LATE_LOGITS)))
        below = np.minimum(places.astype(int), len(LATE_LOGITS) - 2)
        before, after = (np.take_along_axis(logs[:, g], below + step, axis=1) for step in (0, 1))
        factors += np.exp(before + (places - below) * (after - before))
    return np.maximum(factors, 0.0)
