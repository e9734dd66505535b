"""One file for each way in which a table holds lives. Each turns `Readings` into `Series`."""

from dataclasses import dataclass

from wearout.arrays import Array, IntArray
from wearout.readers.errors import ask, choice
from wearout.schemas.upload import Choice, ReadingOptions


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
    last_day: Array | None = None
    """In a dated table, when the life ended."""


def found_at_inspections(options: ReadingOptions, in_doubt: bool, *others: Choice) -> bool:
    """Whether a failure came at any time since its unit was last seen running."""
    if in_doubt and options.failure_ages is None:
        choices = [
            choice("at some time since then: an inspection found them", failure_ages="interval"),
            choice("at exactly the time that is given", failure_ages="exact"),
        ]
        prompt = "The units that failed had been seen running before. When did they fail?"
        raise ask("failure_ages", prompt, [*choices, *others])
    return options.failure_ages == "interval"
