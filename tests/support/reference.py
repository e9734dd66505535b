"""The papers' tables in examples/, and the reference data that may lie beside the repository."""

import csv
from pathlib import Path

import pytest

REPOSITORY = Path(__file__).resolve().parents[2]


def reference_path(name):
    """`name` is such as "field/aarset.csv". Skips the test where the file is absent."""
    if name.startswith("papers/"):
        return REPOSITORY / "examples" / name.removeprefix("papers/")
    path = REPOSITORY.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"the reference data set {name} is not beside the repository")
    return path


def reference_data(name, modes=True):
    """The `data` of a request."""
    readers = {"time": float, "time_end": float, "count": int, "status": str}
    if modes:
        readers["mode"] = str
    with reference_path(name).open(newline="") as file:
        rows = list(csv.DictReader(file))
    return {
        "records": [
            {key: read(row[key]) for key, read in readers.items() if row.get(key)} for row in rows
        ]
    }
