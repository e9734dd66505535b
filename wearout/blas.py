"""Holds BLAS to one thread: with more, sums run in another order and the last digits change."""

from collections.abc import Callable
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar

import scipy.linalg  # noqa: F401  Loads SciPy's own copy of BLAS, so that it is found.
from threadpoolctl import ThreadpoolController

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


@cache
def _libraries() -> list[Any]:
    return ThreadpoolController().select(user_api="blas").lib_controllers


def on_one_thread(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """So that the library and every worker give the same answer. The caller's setting returns."""

    @wraps(function)
    def limited(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
        changed = [(each, count) for each in _libraries() if (count := each.get_num_threads()) != 1]
        for library, _ in changed:
            library.set_num_threads(1)
        try:
            return function(*arguments, **keywords)
        finally:
            for library, threads in changed:
                library.set_num_threads(threads)

    return limited
