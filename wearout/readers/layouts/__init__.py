"""One file for each way in which a table holds lives. A file in this folder is found by itself.

It has `propose(table: Survey) -> Iterable[Reading]`, which gives every reading that its cells
allow, and `lives(cells: Cells) -> Lives`, which carries one out and notes the cells that
contradict it. `HAS_HISTORIES` says that its lives follow each other on assets.
"""

from functools import cache
from importlib import import_module
from pkgutil import iter_modules
from types import ModuleType


@cache
def all_layouts() -> dict[str, ModuleType]:
    return {each.name: import_module(f"{__name__}.{each.name}") for each in iter_modules(__path__)}
