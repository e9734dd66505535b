"""Life data from CSV, TSV and xlsx files, as people save them.

    data, source = read_fit_file(Path("pumps.csv").read_bytes())
    result = wearout.fit({"data": data})

Bytes become rows (`decoding`, `delimited`, `workbook`), rows a `table`, whose columns get `roles`
(the `*_columns` files, on the `evidence` of their cells) and become `readings`. One of the
`layouts` turns these into `records`. What is in doubt is raised as a question, or, if the doubt is
slight, becomes a warning (`accounting`, `cautions`).
"""

from wearout.readers.errors import AmbiguousFileError, FileError
from wearout.readers.files import FileLimits
from wearout.readers.layouts.logs import History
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
