"""All that one part's records say of a Weibull, in a few hundred bytes.

At each shape of a fixed grid, the log-likelihood is failures * u - exp(u) and a constant, where
u = shape * (centre - ln scale), and `height` is its peak. That is exact but for intervals, whose
peak and curvature it keeps.
"""

import base64

import numpy as np
from pydantic import BaseModel

from wearout.arrays import Array
from wearout.data.condensing import condensed
from wearout.data.life_data import LifeData
from wearout.models.base import quietly
from wearout.pooling.unsteadiness import bumpiness

LOG_SHAPES = np.arange(-1.5, 3.01, 0.125)
_SHAPES = np.exp(LOG_SHAPES)[:, None]
_NEWTON_STEPS = 12


class Evidence(BaseModel):
    failures: float
    units: float
    unit: str | None
    last_time: float
    packed: str
    bumpiness: float = 0.0
    table: str | None = None
    """Of a dated part: its failures and exposure by age and date, as the calendar packs them."""
    modes: dict[str, "Evidence"] = {}
    """Of a part that is fitted by its modes: each one's, and under "" that of any not yet seen."""
    effects: list[tuple[str, str, float, float, float]] = []
    """Of covariates: the name, the change, the estimate, its variance, and its usual spread."""

    def curves(self) -> Array:
        """Rows of heights, failures and centres, a column a shape."""
        rows = np.frombuffer(base64.b64decode(self.packed), "<f4").reshape(3, -1).astype(float)
        rows[2] += np.log(self.last_time)
        return rows

    def reweighted(self, ages: Array, before: Array, after: Array) -> "Evidence":
        """Were the exposure in each band between these ages `after`, and not `before`."""
        gains = np.diff((ages / ages[-1]) ** _SHAPES)
        more = np.log((gains @ after + 1e-300) / (gains @ before + 1e-300))
        heights, failures, centres = self.curves()
        heights -= failures * more
        return self.with_curves(heights, failures, centres + more / _SHAPES[:, 0])

    def with_curves(self, heights: Array, failures: Array, centres: Array) -> "Evidence":
        packed = _packed(heights, failures, centres - np.log(self.last_time))
        return self.model_copy(update={"packed": packed})


@quietly
def evidence_of(data: LifeData) -> Evidence:
    few, last = condensed(data), data.last_time
    reached = (few.time / last) ** _SHAPES
    exposure = (reached - (few.entry / last) ** _SHAPES) @ few.count
    exact = few.count[few.failed]
    failures = np.full(len(_SHAPES), exact.sum())
    heights = failures * LOG_SHAPES + _SHAPES[:, 0] * (np.log(few.time[few.failed] / last) @ exact)
    if few.has_intervals:
        gaps = (few.time_end[few.interval] / last) ** _SHAPES - reached[:, few.interval]
        heights, failures, exposure = _with_intervals(
            heights, failures, exposure, np.maximum(gaps, 1e-300), few.count[few.interval]
        )
    log_exposure = np.log(np.maximum(exposure, 1e-300))
    heights = heights - failures * log_exposure
    # Stored from the peak over the scale, so that single precision keeps the differences.
    heights += failures * (np.log(np.maximum(failures, 1e-300)) - 1)
    return Evidence(
        failures=data.failures,
        units=data.units,
        unit=data.unit,
        last_time=last,
        packed=_packed(heights, failures, log_exposure / _SHAPES[:, 0]),
        bumpiness=bumpiness(data, _SHAPES[heights.argmax(), 0]),
    )


def evidence_by_mode(data: LifeData) -> dict[str, Evidence]:
    """Failures with no label are shared among the modes, as if only the rest had been watched."""
    share = (data.count[data.mode >= 0].sum() + 1e-9) / (data.failures + 1e-9)
    if share < 1e-6 or not (data.time > data.entry).any():
        return {}
    watched = np.arange(2.0), np.ones(1), np.array([share])
    names = (*data.mode_names, "")
    return {name: evidence_of(data.for_mode(name)).reweighted(*watched) for name in names}


def _packed(heights: Array, failures: Array, centres: Array) -> str:
    rows = np.array([heights - heights.max(), failures, centres])
    return base64.b64encode(rows.clip(-1e30, 1e30).astype("<f4").tobytes()).decode()


def _with_intervals(
    heights: Array, exact: Array, exposure: Array, gaps: Array, count: Array
) -> tuple[Array, Array, Array]:
    """The exact failures and exposure that would give the same peak and curvature in ln rate."""
    # Where every unit had failed by its first inspection, this keeps the rate finite.
    exposure = exposure + 0.02 * gaps @ count * (exposure <= 0)
    log_rate = np.log((exact + count.sum()) / (exposure + 0.5 * gaps @ count))
    for _ in range(_NEWTON_STEPS):
        rate = np.exp(log_rate)
        within = np.clip(rate[:, None] * gaps, 1e-300, 500)
        share = within / np.expm1(within)
        curvature = rate * exposure + (share * (share + within - 1)) @ count
        log_rate += np.clip((exact + share @ count - rate * exposure) / curvature, -1, 1)
    peak = heights + exact * log_rate - rate * exposure + np.log(-np.expm1(-within)) @ count
    return peak - curvature * (log_rate - 1), curvature, curvature / rate
