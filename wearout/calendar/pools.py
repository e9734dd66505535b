"""A pool's calendar, from its parts' tables, and their exposure with the calendar taken out."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wearout.arrays import Array
from wearout.blas import on_one_thread
from wearout.calendar.level import Cells
from wearout.calendar.periods import graded_edges, overlaps
from wearout.calendar.process import STATE, Process, mixed
from wearout.calendar.sharing import PROBABLY, learn_sharing, peak_together, shares
from wearout.calendar.table import Table
from wearout.models.base import quietly
from wearout.pooling.evidence import Evidence
from wearout.pooling.learning import learn_pool
from wearout.schemas.prior import Pool

# Those with the most failures show nearly all that a pool can of its calendar.
_MOST_PARTS = 128


def common_edges(tables: Sequence[Table]) -> Array:
    first, today = min(each.edges[0] for each in tables), max(each.edges[-1] for each in tables)
    return graded_edges(first + 1, today)


@on_one_thread
@quietly
def learn_dated_pool(parts: Sequence[Evidence], name: str | None = None) -> Pool:
    """As `learn_pool`. Where parts have dates, it learns from their curves net of the calendar."""
    dated = sorted(
        (part for part in parts if part.table), key=lambda part: (-part.failures, part.table)
    )
    if len(dated) < 2 or not dated[0].failures:
        return learn_pool(parts, name)
    tables = [Table.unpacked(str(part.table)) for part in dated]
    edges = common_edges(tables[:_MOST_PARTS])
    process, stack = Process(edges), Table.stacked(tables[:_MOST_PARTS], edges)
    peak = peak_together(Cells.of(stack.ages, stack.exposure, stack.failures), process)
    sharing = learn_sharing(peak, process)
    prior = sharing.prior(process)
    chances, by_part = shares(prior.log_evidence(peak))
    covariances = mixed(by_part, prior.covariances)[:, :-STATE, :-STATE]
    own = peak.levels.less(prior.mean).mean(covariances)
    for at, table in enumerate(tables):
        is_weighed = at < len(own)
        if sharing.moves_together or (is_weighed and 1 - by_part[at, 0] > PROBABLY):
            levels = np.exp(prior.mean[:-STATE] + (own[at] if is_weighed else 0))
            exposure = table.exposure @ overlaps(table.edges, edges)
            dated[at] = dated[at].reweighted(table.ages, exposure.sum(axis=1), exposure @ levels)
    pool = learn_pool([*dated, *(part for part in parts if not part.table)], name)
    pool.calendar = replace(sharing, chances=chances).written()
    return pool
