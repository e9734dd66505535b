"""The covariates of each row. `LifeData` merges like rows, so it keeps them beside."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from wearout.data.spells import Spells
from wearout.errors import InputError
from wearout.schemas.base import Caution
from wearout.schemas.data import Data
from wearout.schemas.validation import json_pointer


@dataclass(frozen=True, eq=False)
class CovariateRows:
    spells: Spells
    data: Data
    names: list[str]

    def values(self, name: str) -> Sequence[Any]:
        """One for each spell; None where it has none."""
        data, rows = self.data, self.spells.row
        if (found := data.covariates.get(name)) is None:
            found = [None] * (data.row_count() - len(data.records))
            found += [(row.get("covariates") or {}).get(name) for row in data.records]
        return found if len(found) == len(rows) else [found[at] for at in rows.tolist()]

    def pointer(self, name: str, row: int) -> str:
        data, row = self.data, int(self.spells.row[row])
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
