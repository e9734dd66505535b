"""An operator's exports as a batch: a log of part changes, and beside it any of the units
installed, the assets' utilisation and a parts list.

Each is an `exports.Export`, whose columns the reader's arbiter assigns on the evidence of their
`headers` and cells. The log and the units installed become `stays`, whose ends `removals` explains
and whose `ages` are checked and mended against the `usage`. `joining` adds the parts list.
"""
