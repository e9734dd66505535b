"""Life data from CSV, TSV and xlsx files, as people save them.

    data, source = read_fit_file(Path("pumps.csv").read_bytes())
    result = wearout.fit({"data": data})

Bytes become rows (`decoding`, `delimited`, `workbook`), rows a `table`, whose columns get `roles`
and are then read as `records`. Whatever is in doubt on the way is raised as a question.
"""

from wearout.data.files.errors import AmbiguousFileError, FileError
from wearout.data.files.reading import (
    FileLimits,
    FitFile,
    FleetFile,
    Group,
    read_fit_file,
    read_fleet_file,
)

__all__ = [
    "AmbiguousFileError",
    "FileError",
    "FileLimits",
    "FitFile",
    "FleetFile",
    "Group",
    "read_fit_file",
    "read_fleet_file",
]
