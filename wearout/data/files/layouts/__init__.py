"""One file for each way in which a table holds lives. Each turns `Readings` into `Series`."""

from dataclasses import dataclass

from wearout.arrays import Array, IntArray


@dataclass
class Series:
    """Up to one record from each row of the table: none where the count is 0.

    A row with two lists, two counts or a chart's periods feeds several series.
    """

    time: Array
    status: IntArray
    count: Array
    end: Array | None = None
    """Of the intervals."""
