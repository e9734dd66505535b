"""Runs the same fits in this checkout and in a release, each in a process of its own."""

import io
import json
import subprocess
import sys
import tarfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from benchmarks.harness import REPOSITORY

RELEASE = "c813492"
# A request a line. Answers with the least CPU time, and the result as it would be stored.
_FITTER = """
import json, sys, time, wearout
from wearout.errors import InputError
for line in sys.stdin:
    keywords, repeats = json.loads(line)
    times = []
    try:
        for _ in range(repeats):
            start = time.process_time()
            result = wearout.fit(**keywords)
            times.append(time.process_time() - start)
    except InputError:
        print(0, "null", flush=True)
    else:
        print(min(times), getattr(result, "model_dump_json", dict)(), flush=True)
"""


def release_folder(release: str = RELEASE) -> Path:
    """From the repository's history. It is kept, since its kernels take a while to compile."""
    folder = REPOSITORY / "build" / release
    if not folder.exists():
        archive = subprocess.check_output(["git", "archive", release], cwd=REPOSITORY)
        with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
            tar.extractall(folder, filter="data")
    return folder


class Fitter:
    def __init__(self, process: subprocess.Popen[str]) -> None:
        self._process = process

    def fit(self, request: dict[str, Any], repeats: int = 1) -> tuple[float, str]:
        """CPU seconds, and the result's JSON, which is `null` for a refusal."""
        return self.call({"request": request}, repeats)

    def call(self, keywords: dict[str, Any], repeats: int = 1) -> tuple[float, str]:
        """The same, for any keywords of `wearout.fit`."""
        assert self._process.stdin and self._process.stdout
        print(json.dumps([keywords, repeats]), file=self._process.stdin, flush=True)
        seconds, result = self._process.stdout.readline().split(" ", 1)
        return float(seconds), result


@contextmanager
def fitter(folder: Path = REPOSITORY) -> Iterator[Fitter]:
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", _FITTER], cwd=folder, **pipes) as process:
        yield Fitter(process)
