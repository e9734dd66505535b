"""`wearout fit`: reads the file, has it fitted here or by a service, and writes the outcome."""

import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import httpx
from pydantic_core import to_json
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from service.cli import fit_text
from service.cli.fitters import Fitter, LocalFitter, OnProgress, RemoteFitter
from wearout.client import ClientError, ProblemError
from wearout.errors import WearoutError
from wearout.fleet.export import items_csv
from wearout.text.formatting import printable

_FAILURE = 1


def run_fit(
    file: Path,
    options: dict[str, Any],
    as_json: bool,
    output: Path | None,
    url: str | None,
    api_key: str | None,
) -> int:
    """Returns the exit code."""
    try:
        piped = str(file) == "-"
        content = sys.stdin.buffer.read() if piped else file.read_bytes()
        if output:
            _require_writable(output, None if piped else file)
        # A name that the system could not decode would be no valid JSON.
        name = "standard input" if piped else printable(file.name)
        fitter: Fitter = RemoteFitter(url, api_key) if url else LocalFitter()
        run = _fit_fleet if "group_by" in options else _fit_one
        text = run(fitter, content, name, options, as_json)
        _write(text, output, for_people=run is _fit_one and not as_json)
    except (WearoutError, ProblemError) as error:
        problem = error.problem if isinstance(error, ProblemError) else error.problem()
        _tell(*fit_text.problem_lines(problem))
        if as_json:
            _write(problem.model_dump_json(indent=2) + "\n", None)
    except (ClientError, httpx.InvalidURL) as error:
        _tell(printable(str(error)))
    except BrokenPipeError:
        raise
    except OSError as error:
        _tell(printable(f"Cannot use {error.filename or 'the file'}: {error.strerror}."))
    else:
        return 0
    return _FAILURE


def _require_writable(output: Path, source: Path | None) -> None:
    """Before the work, so that none is lost; an earlier result stays until there is a new one."""
    existed = output.exists()
    if existed and source and output.samefile(source):
        raise ClientError("The output would overwrite the data. Give --output another name.")
    output.open("ab").close()
    if not existed:
        output.unlink()


def _fit_one(
    fitter: Fitter, content: bytes, name: str, options: dict[str, Any], as_json: bool
) -> str:
    note = "Fitting" + (" (the first run compiles its kernels)" * isinstance(fitter, LocalFitter))
    with Console(stderr=True).status(note):
        result = fitter.fit(content, name, options)
    return result.model_dump_json(indent=2) + "\n" if as_json else fit_text.summary(result)


def _fit_fleet(
    fitter: Fitter, content: bytes, name: str, options: dict[str, Any], as_json: bool
) -> str:
    with _progress_bar() as on_progress:
        items, source = fitter.fit_fleet(content, name, options, on_progress)
    _tell(*fit_text.fleet_lines(items, source))
    if as_json:
        return to_json({"items": items, "source": source}, indent=2).decode() + "\n"
    return items_csv(items)


@contextmanager
def _progress_bar() -> Iterator[OnProgress]:
    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=console, disable=not console.is_terminal) as bar:
        task = bar.add_task("Fitting", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _write(text: str, output: Path | None, for_people: bool = False) -> None:
    """CSV and JSON are UTF-8 whatever the locale; a summary is for the terminal at hand."""
    if output:
        output.write_bytes(text.encode())
        return
    encoding = sys.stdout.encoding if for_people and isinstance(sys.stdout, io.TextIOBase) else None
    sys.stdout.buffer.write(text.encode(encoding or "utf-8", "backslashreplace"))
    sys.stdout.buffer.flush()


def _tell(*lines: str) -> None:
    print(*lines, sep="\n", file=sys.stderr)
