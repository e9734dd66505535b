"""Life data from CSV, TSV and xlsx files, as people save them.

    data, source = read_fit_file(Path("pumps.csv").read_bytes())
    result = wearout.fit({"data": data})

Bytes become rows (`text_files`, `workbook`), and rows a `table`. Then come three phases.
Each column gets a `profile`. Each of the `layouts` proposes every reading that the `survey` of
these allows, with the `evidence` for it. The `arbiter` takes one, or asks. That reading yields
`lives`, from which follow a fit's `records`, the units in service, and repaired `histories`.
"""

from wearout.readers.errors import AmbiguousFileError, FileError
from wearout.readers.histories import History
from wearout.readers.parts import read_parts
from wearout.readers.reading import (
    FitFile,
    FleetFile,
    Group,
    HistoryFile,
    LivesFile,
    open_lives,
    read_fit_file,
    read_fleet_file,
    read_histories,
)
from wearout.readers.table import FileLimits

__all__ = [
    "AmbiguousFileError",
    "FileError",
    "FileLimits",
    "FitFile",
    "FleetFile",
    "Group",
    "History",
    "HistoryFile",
    "LivesFile",
    "open_lives",
    "read_fit_file",
    "read_fleet_file",
    "read_histories",
    "read_parts",
]
