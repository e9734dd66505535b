"""The parts list: each part's figures, and the numbers that it supersedes."""

import re

import numpy as np

from wearout.arrays import IntArray
from wearout.fleet.tables.exports import Export, Names, holds_numbers, profile
from wearout.fleet.tables.headers import catalogue_role, traits
from wearout.fleet.tables.part_columns import COSTS, Figures, PartColumns
from wearout.fleet.tables.stays import rows_by
from wearout.readers.cells import Column
from wearout.readers.errors import FileError
from wearout.schemas.upload import BatchUploadOptions, PlanColumns

_NUMBERS = ("cycle_limit", "per_asset", "turnaround", "unit_price", "stock", *COSTS)
_ROLES = (
    "part",
    "pool",
    *PlanColumns.model_fields,
    *_NUMBERS[:2],
    "limit_unit",
    "supersedes",
    "superseded_by",
)
# A plan made without these would be wrong, and look right.
_ASKED_FOR = {
    "current_age": "today's limit",
    "preventive_cost": "the cost of a planned change",
    "failure_cost": "the cost of a failure",
}


def has_column(export: Export, wanted: str | int) -> bool:
    try:
        return bool(export.table.column(wanted, "pool_by"))
    except FileError:
        return False


class Catalogue:
    def __init__(
        self, export: Export, parts: Names, options: BatchUploadOptions, has_pools: bool
    ) -> None:
        """`has_pools` says that `pool_by` names one of its columns."""
        self.export, self._parts = export, parts
        given = options.plan_columns.model_dump(exclude_unset=True)
        named = {name: (f"plan_columns.{name}", at) for name, at in given.items()}
        named |= {"pool": ("pool_by", options.pool_by)} if has_pools else {}

        def role_of(column: Column) -> str | None:
            role, own = catalogue_role(column.header), profile(column)
            is_words = own.stated and not own.share(lambda cell: any(map(str.isdigit, cell)))
            return None if role in _NUMBERS and is_words else role

        found = export.assign(role_of, _ROLES, named)
        for role in found.keys() & _ASKED_FOR.keys():
            if len(found[role]) > 1:
                raise export.question(role, _ASKED_FOR[role], found[role], "none of them")
        if len(found.get("part", ())) > 1:
            del export.roles["part"]
        export.take_best("part", self._parts.__contains__, least=1e-9)
        if "part" not in export.roles:
            raise export.question("part", "the part number", export.free())
        self._ask_for_the_missing(options)
        export.load()
        columns = {role: column for role, column in export.roles.items() if role != "part"}
        self.columns = PartColumns(export.values, columns, options, export.title, has_plan=True)
        self.part = export.coded("part", self._parts)
        self.rows = rows_by(self.part)

    def _ask_for_the_missing(self, options: BatchUploadOptions) -> None:
        """Only where a column of numbers has a header that says nothing else."""
        export = self.export
        for role, what in _ASKED_FOR.items():
            spare = [c for c in export.free() if holds_numbers(c) and not _is_something_else(c)]
            is_typed = (
                options.replacement_policy
                if role in COSTS
                else options.plan and options.plan.current_age
            )
            if spare and export.lacks(role) and not is_typed:
                # A limit is left empty where there is none, and a cost never.
                spare.sort(key=lambda column: ("" in column.cells) == (role in COSTS))
                raise export.question(role, what, spare, "none of them")

    def figures(self, part: int) -> Figures | None:
        return self.columns.figures(self.rows[part]) if part in self.rows else None

    def families(self) -> IntArray:
        """For each part's code, that of its latest successor, or its own."""
        pairs = []
        for role in self.export.roles.keys() & {"supersedes", "superseded_by"}:
            labels, codes = self.export.labels(role)
            names = [
                [each] if each in self._parts else re.split(r" *[,;|] *| / ", each)
                for each in labels
            ]
            others = iter(self._parts.codes([name for each in names for name in each]).tolist())
            listed = [[next(others) for _ in each] for each in names]
            for own, code in zip(self.part.tolist(), codes.tolist(), strict=True):
                pairs += [
                    (other, own) if role == "supersedes" else (own, other) for other in listed[code]
                ]
        heads = np.arange(len(self._parts.names))
        for old, new in pairs:
            if min(old, new) >= 0 and heads[old] == old:
                heads[heads == old] = heads[new]
        return heads


def _is_something_else(column: Column) -> bool:
    return bool(
        traits(column.header) & {"count", "label", "stock", "wanted", "turnaround", "serial"}
    ) or bool(re.search("mtb|weight|mass|year|^id$|^#?$|unnamed", column.header.casefold()))
