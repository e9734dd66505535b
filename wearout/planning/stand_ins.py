"""A few of a life's draws, followed through a long forecast in place of them all."""

import numpy as np

from wearout.arrays import Array
from wearout.planning.count_shapes import with_poisson
from wearout.planning.fleet import clusters

MOST = 32


class StandIns:
    """Draws are clustered by a `sketch` of their failures, which has a row for each.

    The most central draw of each cluster is `chosen`. The others differ from it as a regression of
    the chosen draws' counts on their sketches says, so that no spread between draws is lost.
    """

    def __init__(self, sketch: Array) -> None:
        sketch = np.nan_to_num(sketch / max(sketch.mean(), 1e-300))
        roots = np.sqrt(sketch.T)
        self._cluster = cluster = clusters(roots, np.ones(len(sketch)), MOST)
        sizes = np.bincount(cluster)
        centres = np.array([np.bincount(cluster, each) for each in roots]) / sizes
        distances = ((roots - centres[:, cluster]) ** 2).sum(axis=0)
        self.chosen = np.lexsort((distances, cluster))[sizes.cumsum() - sizes]
        own = sketch[self.chosen]
        weights = np.sqrt(sizes) / (1 + own.sum(axis=1))
        design = np.column_stack([own, np.ones(len(own))]) * weights[:, None]
        self._offsets = (sketch - own[cluster]) @ (np.linalg.pinv(design, 1e-4) * weights)[:-1]

    def for_all(self, cumulants: Array) -> Array:
        """From those of the chosen draws."""
        return with_poisson(cumulants[:, self._cluster], self._offsets @ cumulants[0])
