"""What the commands say of a file and of a fault. No line holds a control character."""

import json
import shlex
from collections.abc import Iterable, Iterator, Sequence

from service.cli.output import tell
from wearout.documents.layout import warning_notes, wrapped
from wearout.documents.summary import fleet_tally
from wearout.formatting import counted, printable
from wearout.schemas.base import Caution
from wearout.schemas.batch import BatchItem
from wearout.schemas.problem import Problem
from wearout.schemas.upload import FileReading

_MOST_LISTED = 10


def source_lines(source: FileReading) -> Iterator[str]:
    place = f"{source.filename}" + (f', sheet "{source.sheet}"' if source.sheet else "")
    read_as = [f'{role} from "{name}"' for role, name in source.columns.items()]
    read_as += [f'"{text}" as {status}' for text, status in source.status_values.items()]
    read_as += ["decimal commas"] * (source.decimal == ",")
    read_as += [f"dates {source.date_order.replace('_', ' ')}"] if source.date_order else []
    yield from wrapped(f"Read {counted(source.rows, 'row')} of {place}: {', '.join(read_as)}.")
    if source.ignored_columns:
        yield from wrapped(f"Columns not used: {', '.join(source.ignored_columns)}.")
    skipped = (f"Row {row.row} left out ({row.reason}): {row.text}" for row in source.skipped_rows)
    yield from _first_few(skipped, source.skipped_row_count)


def fleet_lines(items: Sequence[BatchItem], source: FileReading) -> Iterator[str]:
    failed = [item for item in items if item.error]
    yield from source_lines(source)
    yield from _warning_lines(source.warnings)
    yield fleet_tally(items)
    reasons = (f"{item.reference} failed: {item.error.detail}" for item in failed if item.error)
    yield from _first_few(reasons, len(failed))


def problem_lines(problem: Problem) -> Iterator[str]:
    questions = getattr(problem, "questions", [])
    if not questions:
        yield from wrapped(problem.detail)
        for error in problem.errors[1:]:
            where = "" if error.pointer.startswith("/file") else f"{error.pointer}: "
            yield from wrapped(where + error.detail)
        return
    for question in questions:
        yield from wrapped(question.prompt)
        for choice in question.choices:
            yield f"  {printable(choice.label)}:"
            yield f"    --options {shlex.quote(json.dumps(choice.options))}"
        if question.typed == "number":
            yield f"""  or a number:\n    --options '{{"{printable(question.option)}": NUMBER}}'"""
        elif question.typed or not question.choices:
            yield from ["  or a date:"] * bool(question.choices)
            yield f"    --{printable(question.option.replace('_', '-'))} YYYY-MM-DD"
    yield "Run the command again with your answer added."


def tell_warnings(warnings: Sequence[Caution]) -> None:
    if warnings:
        tell(*_warning_lines(warnings))


def _warning_lines(warnings: Iterable[Caution]) -> Iterator[str]:
    for note in warning_notes(warnings):
        yield from wrapped(note, "  ")


def _first_few(lines: Iterable[str], total: int) -> Iterator[str]:
    for _, line in zip(range(_MOST_LISTED), lines, strict=False):
        yield from wrapped(line, "  ")
    if total > _MOST_LISTED:
        yield f"... and {total - _MOST_LISTED:,} more."
