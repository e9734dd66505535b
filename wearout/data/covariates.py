"""Rows with covariates, in the request's order. `LifeData` merges rows, so it keeps them beside."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from wearout.arrays import Array, BoolArray, IntArray
from wearout.errors import InputError
from wearout.schemas.base import Caution
from wearout.schemas.data import Data
from wearout.schemas.validation import json_pointer


@dataclass(frozen=True, eq=False)
class CovariateRows:
    """The columns are those of `LifeData`."""

    time: Array
    status: IntArray
    count: Array
    time_end: Array
    entry: Array
    mode: IntArray | None
    data: Data
    names: list[str]
    kept: BoolArray | None = None
    """Which of the request's rows these are, if any was left out."""

    def values(self, name: str) -> Sequence[Any]:
        """One for each row; None where the row has none."""
        data = self.data
        if (found := data.covariates.get(name)) is None:
            found = [None] * (data.row_count() - len(data.records))
            found += [(row.get("covariates") or {}).get(name) for row in data.records]
        return found if self.kept is None else [found[at] for at in self.kept.nonzero()[0].tolist()]

    def pointer(self, name: str, row: int) -> str:
        data = self.data
        row = row if self.kept is None else int(self.kept.nonzero()[0][row])
        if name in data.covariates:
            return json_pointer(["data", "covariates", name, row])
        if (record := row - data.row_count() + len(data.records)) >= 0:
            return json_pointer(["data", "records", record, "covariates", name])
        return "/data/failures" if row < len(data.failures) else "/data/suspensions"


def covariate_names(data: Data, pointer: str) -> list[str]:
    """Those that the data carry. Refuses a column that does not line up with the rows."""
    in_records = {name for row in data.records for name in row.get("covariates") or ()}
    for name, column in data.covariates.items():
        place = pointer + json_pointer(["covariates", name])
        if name in in_records:
            raise InputError(f'"{name}" is given both as a column and in records. Keep one.', place)
        if len(column) != data.row_count():
            raise InputError(
                f'"{name}" has {len(column):,} values for {data.row_count():,} rows. Give one for '
                "each of the failures, then the suspensions, then the records.",
                place,
            )
    return sorted(in_records | data.covariates.keys())


def listed(names: Sequence[str], most: int = 8) -> str:
    return ", ".join(f'"{name}"' for name in names[:most]) + " and others" * (len(names) > most)


def ignored(names: Sequence[str]) -> Caution:
    return Caution(
        code="covariates_ignored",
        message=f"The data carry covariates that the model does not use: {listed(names)}. Units "
        "that differ in them were taken to be alike. To see whether they matter, name them in a "
        "fit's model.covariates.",
    )


def other_warnings(warnings: Sequence[Caution]) -> list[Caution]:
    """For what does use the covariates."""
    return [each for each in warnings if each.code != "covariates_ignored"]
