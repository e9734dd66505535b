"""Starting, watching and stopping the service's processes."""

import sys

# -P: a folder of the same name in the working directory must not stand in for our package.
API_COMMAND = (sys.executable, "-P", "-m", "service", "api")
WORKER_COMMAND = (sys.executable, "-P", "-m", "worker")


class StartError(Exception):
    """Why the service cannot start, and what to do about it."""
