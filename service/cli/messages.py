"""What the commands say of a file and of a fault. No line holds a control character."""

import json
import shlex
from collections.abc import Iterable, Iterator, Sequence

from service.cli.output import tell
from wearout.documents.kinds.batch import tally
from wearout.documents.kinds.source import source_sentences
from wearout.documents.layout import warning_notes, wrapped
from wearout.documents.plots.batches import BatchPlots
from wearout.formatting import printable
from wearout.schemas.base import Caution
from wearout.schemas.problem import Problem
from wearout.schemas.upload import FileReading

_MOST_LISTED = 10


def fleet_lines(batch: BatchPlots, source: FileReading) -> Iterator[str]:
    """What a CSV has no place for."""
    yield from wrapped(" ".join(source_sentences(source)))
    skipped = (f"Row {row.row} left out ({row.reason}): {row.text}" for row in source.skipped_rows)
    yield from _first_few(skipped, source.skipped_row_count)
    yield from _warning_lines(source.warnings)
    yield tally(batch)
    items = batch.batch.items(batch.ledger.matching("failed").nonzero()[0])
    failed = [(item.reference, item.error) for item in items if item.error]
    yield from _first_few((f"{name} failed: {error.detail}" for name, error in failed), len(failed))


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
