"""Starts and ends the `wearout` command, which is most of the time of a small fit."""

import atexit
import os
import sys
from contextlib import suppress

from wearout.jobs.processes import start_loading

_SERVERS = ("serve", "api", "worker")


def main() -> None:
    codes: list[int] = []

    def leave() -> None:
        """Without taking apart all that was loaded. The first to be registered runs last."""
        with suppress(OSError):
            sys.stdout.flush()
            sys.stderr.flush()
            for code in codes:
                os._exit(code)

    start_loading()
    # Looking for plugins reads the metadata of every installed package.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    if not {*sys.argv[1:2]} & {*_SERVERS}:
        atexit.register(leave)
    from service.cli import app

    try:
        app(prog_name="wearout")
    except SystemExit as ending:
        codes += [ending.code] if isinstance(ending.code, int) else []
        raise


if __name__ == "__main__":
    main()
