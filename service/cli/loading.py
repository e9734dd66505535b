"""Spares a command's own process what its libraries load and it never uses.

Loading is four fifths of the time of a small fit. `python -m benchmarks.command` measures it.
"""

import importlib.util
import sys
from collections.abc import Iterator
from contextlib import contextmanager

# SciPy touches every attribute of NumPy, which imports them all.
_NUMPY_EXTRAS = ("char", "f2py", "fft", "ma", "polynomial", "rec", "strings", "testing")


def load_lightly(few_schemas: bool) -> None:
    """With `few_schemas`, each is built when it is first used, which pays if most never are."""
    if "numpy" in sys.modules:  # The process is another program's.
        return
    import numpy
    import pydantic

    pydantic.BaseModel.model_config["defer_build"] = few_schemas
    for name in _NUMPY_EXTRAS:
        spec = None if name in vars(numpy) else importlib.util.find_spec(f"numpy.{name}")
        if spec and spec.loader:
            spec.loader = importlib.util.LazyLoader(spec.loader)
            module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(numpy, name, module)
    with _docstrings_unparsed():
        import scipy.linalg
        import scipy.special  # noqa: F401


@contextmanager
def _docstrings_unparsed() -> Iterator[None]:
    """SciPy parses hundreds of its own as it loads, to add a note to each."""
    try:
        from scipy._lib._docscrape import NumpyDocString

        parse = NumpyDocString._parse
    except (ImportError, AttributeError):
        yield
        return
    NumpyDocString._parse = lambda self: None
    try:
        yield
    finally:
        NumpyDocString._parse = parse
