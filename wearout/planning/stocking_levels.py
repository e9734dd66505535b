"""The levels of the failure rate that a part's settled spares must cover."""

import numpy as np

from wearout.arrays import Array
from wearout.inference.life import FittedLife
from wearout.planning.levels import Levels, level_paths, without_margin
from wearout.schemas.calendar import YEAR_DAYS, Calendar

# Observed over expected failures of late: as a season or chance leaves it, and after a bad lot.
_USUAL, _RISEN = np.array([0.85, 1.0, 1.15]), np.array([1.5, 1.75, 2.0, 2.5, 3.0, 5.0])
_RISES_IN_A_YEAR = 0.05
_FEWEST_DAYS = 80


def stocking_levels(life: FittedLife, calendar: Calendar | None) -> Levels | None:
    """Those of the coming year, unless the rate has stepped up, which is taken to last.

    A wandering level expects any surge to fade, and spares bought on that hope run out. So a share
    of the paths, the probability of such a step, stays at the step's height.
    """
    paths = without_margin(life) or level_paths(life, calendar, YEAR_DAYS)
    if paths is None or calendar is None or life.is_worst_case:
        return paths
    chances = _chances_of_a_step(calendar).cumsum()

    def with_step(count: int, periods: int) -> Array:
        # Steps of the golden ratio spread the risen paths evenly among the draws.
        height = np.append(_RISEN, 0.0)[chances.searchsorted((np.arange(count) * 0.618 + 0.5) % 1)]
        return np.maximum(paths(count, periods), height[:, None])

    return with_step


def _chances_of_a_step(calendar: Calendar) -> Array:
    """The posterior probability of each of `_RISEN`, since any period of the last year.

    O failures where E were expected have the log-likelihood O ln r - (r - 1) E at the ratio r.
    """
    latest_first = calendar.periods[::-1]
    days = np.array([(latest_first[0].end - each.start).days for each in latest_first])
    counts = np.cumsum([(each.observed, each.expected) for each in latest_first], axis=0)
    if not len(counts := counts[(days >= _FEWEST_DAYS) & (days <= YEAR_DAYS)]):
        return np.zeros(len(_RISEN))
    usual, risen = (counts @ [np.log(ratios), 1 - ratios] for ratios in (_USUAL, _RISEN))
    log_factors = risen - np.logaddexp.reduce(usual, axis=1)[:, None] + np.log(len(_USUAL))
    log_odds = np.logaddexp.reduce(log_factors) + np.log(_RISES_IN_A_YEAR / log_factors.size)
    return np.asarray(np.exp(log_odds - np.logaddexp.reduce([0.0, *log_odds])))
