"""A row is one asset, with its events side by side: as running ages, or as gaps."""

from collections.abc import Iterator

import numpy as np

from wearout.readers.evidence import as_age
from wearout.readers.lives import FAILED, Lives
from wearout.readers.roles import Cells
from wearout.readers.survey import Reading, Survey

HAS_HISTORIES = True
_MOST_JUDGED = 40
_WAYS = {"reading": "its running age at each failure", "gap": "the times between its failures"}


def propose(table: Survey) -> Iterator[Reading]:
    if table.ages_named and not table.options.layout:
        return
    named = table.named.get("reading") or table.named.get("gap")
    stems = [column.name.strip("0123456789 ") for column in table.columns]
    for first in [named] if named else table.numbers:
        # The headers after the first are empty, or differ from it only by a number.
        at, follows = first.index, first.index > 0 and stems[first.index - 1] == stems[first.index]
        if not (named or (stems[at] and not follows and not first.numbers_rows)):
            continue
        run = [first]
        for column in table.columns[at + 1 :]:
            is_text = column.stated and not column.is_numeric
            if stems[column.index] not in ("", stems[at]) or is_text:
                break
            run.append(column)
        grid = np.array([column.values for column in run[:_MOST_JUDGED]])
        if len(run) < 3 or (np.diff(np.isnan(grid).astype(int), axis=0) < 0).any():
            continue
        rises = not (np.diff(grid, axis=0) < 0).any()
        for role, meaning in _WAYS.items():
            roles = {role: first} | {f"{role} {at}": column for at, column in enumerate(run[1:], 2)}
            label = f"a row is an asset, and from {first} on it has {meaning}"
            # It must keep up with a log of the first column alone.
            weight = max(as_age(first), 10) + 3.5 * table.as_histories
            weight += 2 if rises == (role == "reading") else -1
            yield Reading(weight, roles, label, {"layout": "event_rows"})


def lives(cells: Cells) -> Lives:
    roles = [role for role in cells.values if role.startswith(tuple(_WAYS))]
    grid = np.array([cells.values[role] for role in roles]).T
    if cells.has("reading"):
        grid = np.round(np.diff(grid, prepend=0), 8)
        for role, falls in zip(roles, (grid < 0).T, strict=True):
            cells.fault(falls, role, "is lower than the age before it. Correct it.")
    rows, _ = (~np.isnan(grid)).nonzero()
    return Lives.of(grid[~np.isnan(grid)], FAILED, row=rows, history=rows)
