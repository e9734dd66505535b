"""The released code, from the repository's history, and the data folders that it wrote."""

import io
import subprocess
import tarfile
from pathlib import Path

from tests.support.services import REPOSITORY

RELEASES = FIRST, SECOND = "c813492", "966b9ce"
KEYS = ("key-of-alpha", "key-of-bravo")


def archive_of(release):
    """A data folder, and `answers.json` with what the release said of it. See write_folder.py."""
    return Path(__file__).with_name(f"{release}.tar.xz")


def extract_code(release, folder):
    """Returns False where the history does not reach back to the release."""
    command = ["git", "archive", release, "wearout", "service", "worker"]
    try:
        archive = subprocess.run(command, cwd=REPOSITORY, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return False
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return True
