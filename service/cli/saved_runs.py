"""A review's JSON as the earlier run that the next month's is compared with."""

from pathlib import Path
from typing import Any

from pydantic import ValidationError

from service.cli.output import UsageError
from wearout.fleet.finished import FinishedBatch, ListedBatch, Sent
from wearout.review.changes import Run
from wearout.schemas.batch import BatchItem
from wearout.schemas.review import Review

_TERMS: Any = {"replacement_policy": True, "plan": {"is_mandatory"}, "data": {"unit"}}


class _Saved(Review):
    items: list[BatchItem]
    terms: list[dict[str, Any] | None]


def terms(batch: FinishedBatch) -> list[dict[str, Any] | None]:
    """As much of each part's request as a comparison reads."""
    requests = (part.request for part in batch.parts())
    return [one.model_dump(include=_TERMS, exclude_none=True) if one else None for one in requests]


def read(path: Path | str) -> Run:
    try:
        saved = _Saved.model_validate_json(Path(path).read_bytes())
    except ValidationError:
        raise UsageError(
            f"{path} is not a review's JSON. Write one with wearout review and -o NAME.json."
        ) from None
    return Run(ListedBatch(saved.items, lambda: Sent({}, saved.terms)), saved)
