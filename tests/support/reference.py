"""The data that the repository ships, and the real records that may lie beside it."""

import csv
from pathlib import Path

import pytest

REPOSITORY = Path(__file__).resolve().parents[2]

_IN_PLAIN_COLUMNS = {
    "papers": "gu_spindle kececioglu_10 lu_200",
    "field": "aarset alloy_t7987 ball_bearings bearing_cage device_g diesel_fan heat_exchanger "
    "ic_lfp1370 shock_absorber turbine_cracks turbine_wheel voltage_bars",
    "awkward": "early_stop five_failures_in_1588 four_points identical_times only_failure_is_last "
    "three_kinds_of_censoring ties_at_test_end",
}
# By name, not from a listing of the folder: where that is absent, each test must still skip.
PLAIN_REFERENCE_FILES = [
    f"{folder}/{name}.csv" for folder, names in _IN_PLAIN_COLUMNS.items() for name in names.split()
]


def reference_path(name):
    """`name` is such as "field/aarset.csv". Skips the test where the file is absent."""
    if name.startswith("papers/"):
        return REPOSITORY / "examples" / name.removeprefix("papers/")
    if (path := REPOSITORY / "benchmarks" / "data" / name).exists():
        return path
    path = REPOSITORY.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"the reference data set {name} is not beside the repository")
    return path


def reference_data(name, modes=True):
    """The `data` of a request."""
    readers = {"time": float, "time_end": float, "count": int, "status": str, "entry": float}
    if modes:
        readers["mode"] = str
    with reference_path(name).open(newline="") as file:
        rows = list(csv.DictReader(file))
    return {
        "records": [
            {key: read(row[key]) for key, read in readers.items() if row.get(key)} for row in rows
        ]
    }
