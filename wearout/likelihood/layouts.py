"""Models and life data, laid out as `kernels.terms` takes them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.data.life_data import LifeData
from wearout.kernels import terms
from wearout.kernels.compressing import compress
from wearout.models import LifeModel
from wearout.models.mixture import Mixture
from wearout.models.weibull_terms import LOG_OF_ZERO

_LAYOUTS: dict[tuple[type, int], IntArray | None] = {}


class Rows(NamedTuple):
    table: Array
    edges: IntArray


def layout_of(model: LifeModel) -> IntArray | None:
    """None for a model that the kernels cannot compute."""
    key = type(model), model.vector.shape[-1]
    if key not in _LAYOUTS:
        _LAYOUTS[key] = _layout(model)
    return _LAYOUTS[key]


def _layout(model: LifeModel) -> IntArray | None:
    found = model.terms()
    if found is None or any(term.paper.curve.compiled_as is None for term in found):
        return None
    mixed, layout = isinstance(model, Mixture), []
    first_logit = model.vector.shape[-1] - len(found) + 1
    for j, term in enumerate(found):
        own = (term.location, term.slope, term.threshold, term.logit_share)
        location, slope, threshold, share = (term.first + at if at >= 0 else -1 for at in own)
        logit = first_logit + j if mixed and j < len(found) - 1 else -1
        form = (term.paper.curve.compiled_as, term.paper.log_time)
        layout.append((*form, location, slope, term.slope_sign, threshold, share, logit, mixed))
    return np.array(layout, dtype=np.int64)


def rows_of(data: LifeData, bins: int | None = None) -> Rows:
    """With `bins`, about twice as many rows stand for the failures, and fewer for the survivals."""
    if not (bins or data.has_late_entry or data.has_intervals):
        edges = [data.failed.stop, len(data), len(data)]
        return Rows(age_table(data.time, data.count), np.array(edges))
    groups = [(data.time[rows], data.count[rows]) for rows in (data.failed, data.suspended)]
    if data.has_late_entry:
        late = data.entry.argsort()[len(data) - np.count_nonzero(data.entry) :]
        groups.append((data.entry[late], data.count[late]))
    tables = []
    for index, (ages, counts) in enumerate(groups):
        # The survivals' terms are smoother, unless entries must nearly cancel them.
        own = bins and (bins * 2 // 3 if index and not data.has_late_entry else bins)
        if own and data.has_late_entry and len(ages):
            firsts = np.flatnonzero(np.diff(ages, prepend=-1))
            ages, counts = ages[firsts], np.add.reduceat(counts, firsts)
        if own and len(ages) > 2 * own:
            tables.append(compress(ages, counts, own))
        else:
            tables.append(age_table(ages, counts))
    if data.has_late_entry:
        tables[2][2] *= -1
        if bins and bins < len(data) and _outnumbered(tables, data):
            return rows_of(data, 2 * bins)
    edges = [tables[0].shape[1], sum([table.shape[1] for table in tables])]
    if data.has_intervals:
        ends = np.column_stack([data.time[data.interval], data.time_end[data.interval]])
        tables.append(age_table(ends.ravel(), data.count[data.interval].repeat(2)))
    table = np.ascontiguousarray(np.concatenate(tables, axis=1))
    return Rows(table, np.array([*edges, table.shape[1]]))


def _outnumbered(tables: list[Array], data: LifeData) -> bool:
    """Whether binning has left more entries than exits past some age.

    Fewer than no units would then be at risk there, and a cliff at that age would be infinitely
    likely.
    """
    ages, _, counts = np.hstack(
        [age_table(data.time[data.interval], data.count[data.interval]), *tables]
    )
    return bool(counts[np.argsort(-ages, kind="stable")].cumsum().min() < -1e-9 * data.units)


def marked_rows(data: LifeData, modes: Sequence[str], columns: Array | None) -> Rows:
    """Each row with its place among the `modes`, if they are given, and its `columns`."""
    table, edges = rows_of(data)
    own = np.arange(len(data))
    late = data.entry.argsort()[len(data) - np.count_nonzero(data.entry) :]
    source = np.concatenate([own[: data.interval.start], late, own[data.interval].repeat(2)])
    places = np.array([*(modes.index(name) if modes else -1 for name in data.mode_names), -1])
    design = () if columns is None else columns[:, source]
    return Rows(np.vstack([table, places[data.mode[source]], *design]), edges)


def age_table(ages: Array, counts: Array | float = 1.0) -> Array:
    """An interval from age 0 takes in every earlier failure, also where lives can be negative."""
    table = np.empty((3, len(ages)))
    table[0], table[2] = ages, counts
    if np.count_nonzero(ages) == len(ages):
        np.log(ages, out=table[1])
    else:
        table[0, ages == 0], table[1] = -1e300, LOG_OF_ZERO
        np.log(ages, out=table[1], where=ages > 0)
    return table


def as_stack(vectors: Array) -> Array:
    return np.ascontiguousarray(vectors.reshape(-1, vectors.shape[-1]))


def curve_at(model: LifeModel, table: Array, as_logs: bool = False) -> Array:
    """`model.cdf`, or else ln R, at the ages of an `age_table`; compiled where it can be."""
    if (layout := layout_of(model)) is None:
        return model.log_reliability(table[0]) if as_logs else model.cdf(table[0])
    vectors = as_stack(model.vector)
    found = np.empty((table.shape[1], len(vectors)))
    terms.fill_curves(layout, table, vectors, as_logs, found, 0)
    return np.ascontiguousarray(found.T).reshape(*model.vector.shape[:-1], -1)
