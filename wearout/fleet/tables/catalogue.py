"""The parts list: each part's figures, and the numbers that it supersedes."""

import re
from functools import partial

import numpy as np

from wearout.arrays import IntArray
from wearout.fleet.tables.exports import BY_CELLS, Export, Names
from wearout.fleet.tables.headers import catalogue_role, traits
from wearout.fleet.tables.part_columns import COSTS, Figures, PartColumns
from wearout.readers.errors import FileError
from wearout.readers.profile import Profile
from wearout.readers.runs import rows_by
from wearout.readers.survey import SURE
from wearout.readers.vocabulary import unit_in
from wearout.schemas.upload import BatchUploadOptions, PlanColumns

_NUMBERS = ("cycle_limit", "per_asset", "turnaround", "unit_price", "stock", *COSTS)
_LINKS = ("supersedes", "superseded_by")
_ROLES = ("part", "pool", *PlanColumns.model_fields, *_NUMBERS[:2], "limit_unit", *_LINKS)
_BETWEEN = re.compile(r" *[,;|] *| / ")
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

        def weigh(column: Profile) -> dict[str | None, float]:
            role, share = catalogue_role(column.header), parts.share_in(column)
            is_words = column.stated and not column.share(re.compile(r"\d").search)
            odds = {role: SURE * (not (role in _NUMBERS and is_words))}
            if role in (None, "part") and share:
                odds["part"] = odds.get("part", 0) + BY_CELLS * (1 + share)
            return odds

        export.begin(_ROLES, named)
        export.find(weigh)
        if "part" not in export.roles:
            export.require("part", "the part number", export.free())
        typed = options.plan and options.plan.current_age
        for role, what in _ASKED_FOR.items():
            is_typed = options.replacement_policy if role in COSTS else typed
            spare = [] if is_typed else list(filter(_says_nothing_else, export.free()))
            spare.sort(key=partial(_unlikeness, role))
            export.require(role, what, spare, "none of them")
        values = export.load()
        figures = [role for role in export.roles if role not in ("part", *_LINKS)]
        self.columns = PartColumns(values, figures, options, export.title, has_plan=True)
        self.part = export.coded("part", self._parts)
        self.rows = rows_by(self.part)

    def figures(self, part: int) -> Figures | None:
        return self.columns.figures(self.rows[part]) if part in self.rows else None

    def families(self) -> IntArray:
        """For each part's code, that of its latest successor, or its own."""
        pairs = []
        for role in self.export.roles.keys() & _LINKS:
            labels, codes = self.export.labels(role)
            names = [[each] if each in self._parts else _BETWEEN.split(each) for each in labels]
            others = iter(self._parts.codes([name for each in names for name in each]).tolist())
            listed = [[next(others) for _ in each] for each in names]
            for own, code in zip(self.part.tolist(), codes.tolist(), strict=True):
                pairs += [(at, own) if role == "supersedes" else (own, at) for at in listed[code]]
        heads = np.arange(len(self._parts.names))
        for old, new in pairs:
            if min(old, new) >= 0 and heads[old] == old:
                heads[heads == old] = heads[new]
        return heads


def _unlikeness(role: str, column: Profile) -> tuple[int, float]:
    """A limit has blanks and a unit of age, and a cost neither. A failure costs the most."""
    as_limit = int(column.blanks.any()) + bool(unit_in(column.header))
    as_limit -= "money" in traits(column.header)
    size = -column.median if role == "failure_cost" else column.median
    return (as_limit, size) if role in COSTS else (-as_limit, 0.0)


def _says_nothing_else(column: Profile) -> bool:
    has = traits(column.header) & {"count", "label", "stock", "wanted", "turnaround", "serial"}
    is_other = has or re.search("mtb|weight|mass|year|^id$|^$|unnamed", column.name)
    return column.is_numeric and not is_other
