"""A finished batch's review."""

import re
from collections.abc import Iterator
from datetime import date
from functools import cache

from wearout.calendar.exposure import Clock
from wearout.data.spells import Spells
from wearout.errors import InputError
from wearout.fleet.finished import FinishedBatch
from wearout.fleet.meters import Meters
from wearout.review.catalogue import review
from wearout.review.history import Coded, PartRecords, part_name
from wearout.schemas.review import MONTH, Review


def check_month(month: str | None) -> None:
    if month is not None and not re.fullmatch(MONTH, month):
        raise InputError("The month cannot be read. Write it as 2025-12.", "/month")


def review_of(batch: FinishedBatch, month: str | None = None) -> Review:
    """As it stood at the end of `month`, such as "2025-12", or else as it stands."""
    check_month(month)

    first = batch.utilisation and date.fromisoformat(f"{batch.utilisation.first_month}-01")
    return review(records_of(batch), month, first.toordinal() if first else 0)


def records_of(batch: FinishedBatch) -> Iterator[PartRecords | str]:
    """Of a part with no dates, or whose records are not valid, only its name."""
    meters = cache(lambda unit: Meters.of(batch.utilisation, unit))
    for part in batch.parts():
        request = part.request
        data = part.data if request and request.data.has_detail("end_date") else None
        if not (request and data and data.spells):
            yield part_name(part.index, part.reference)
            continue
        clock = _clock(meters(data.unit), data.spells)
        hours = _clock(meters("h"), data.spells) if clock and data.unit != "h" else None
        costs = request.replacement_policy
        yield PartRecords(part.index, part.reference, data.spells, data.unit, costs, clock, hours)


def _clock(meters: Meters | None, spells: Spells) -> Clock | None:
    if meters is None:
        return None
    assets = Coded.of(spells.asset)
    own = meters.rows([*assets.names, None])[assets.codes]
    # The calendar counts a day by its end, and a meter by its start.
    return lambda rows, days: meters.reading(own[rows], days + 1)
