"""An operator's exports as a batch: a log of part changes, and beside it any of the units
installed, the assets' utilisation and a parts list.

Each is an `exports.Export`, whose columns get their purposes from `headers`. The log and the units
installed become `stays`, whose ends `removals` explains and whose `ages` are checked and mended
against the `usage`. `batch` joins them to the parts list.
"""
