"""The released code, from the repository's history, and the data folder that it wrote."""

import io
import subprocess
import tarfile
from pathlib import Path

from tests.support.services import REPOSITORY

RELEASE = "c813492"
# A data folder, and `answers.json` with what the release said of it. write_folder.py makes it.
ARCHIVE = Path(__file__).with_name(f"{RELEASE}.tar.xz")
KEYS = ("key-of-alpha", "key-of-bravo")


def extract_code(folder):
    """Returns False where the history does not reach back to the release."""
    command = ["git", "archive", RELEASE, "wearout", "service", "worker"]
    try:
        archive = subprocess.run(command, cwd=REPOSITORY, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return False
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return True
