"""Runs one command: reads the file, has it analysed here or by a service, and writes the answer."""

import sys
from pathlib import Path

from service.cli import messages
from service.cli.analyses import ANALYSES, analysis_for
from service.cli.flags import Delivery, Options
from service.cli.output import Destination, UsageError, tell
from service.cli.places import File, Here
from wearout.errors import WearoutError
from wearout.fleet.tables.exports import TableFile
from wearout.formatting import printable

_FAILURE = 1


def run(command: str, path: Path, options: Options, delivery: Delivery) -> int:
    """Returns the exit code."""
    analysis = analysis_for(command, options)
    try:
        others = {name: Path(each) for name, each in options.pop("tables", {}).items()}
        tables = {name: TableFile(*_read(each)[:2]) for name, each in others.items()}
        file = _read(path)._replace(tables=tables)
        destination = Destination(delivery.output, delivery.as_json, delivery.plot)
        destination.check(analysis, [path, options.get("parts"), *others.values()])
        if delivery.url:
            from service.cli.remote import connected

            with connected(delivery.url, delivery.api_key) as service:
                destination.write(ANALYSES[analysis](service, file, options))
        else:
            destination.write(ANALYSES[analysis](Here(), file, options))
    except WearoutError as error:
        tell(*messages.problem_lines(error.problem()))
        if delivery.as_json:
            print(error.problem().model_dump_json(indent=2, ensure_ascii=True))
    except UsageError as error:
        tell(printable(str(error)))
    except BrokenPipeError:
        raise
    except OSError as error:
        tell(printable(f"Cannot use {error.filename or 'the file'}: {error.strerror}."))
    else:
        return 0
    return _FAILURE


def _read(path: Path) -> File:
    if str(path) == "-":
        return File("standard input", sys.stdin.buffer.read())
    # A name that the system could not decode would be no valid JSON.
    return File(printable(path.name), path.read_bytes())
