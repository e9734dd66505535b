"""What `wearout fit` prints for people. No line holds a control character or any markup."""

import json
import shlex
import textwrap
from collections.abc import Iterable, Iterator, Sequence

from wearout.plots import wording
from wearout.plots.text import counted, number, percent, printable, span
from wearout.schemas.base import Bounded, Caution
from wearout.schemas.batch import BatchItem
from wearout.schemas.job import FitJobResult
from wearout.schemas.problem import Problem
from wearout.schemas.upload import FileReading

_WIDTH = 88
_MOST_LISTED = 10


def summary(fit: FitJobResult) -> str:
    parts = (fit.source, fit, fit.replacement_policy)
    warnings = {one.message: one for part in parts if part for one in part.warnings}
    paragraphs = [
        _wrapped(wording.caption(fit)),
        _warning_lines(warnings.values()),
        _wrapped(" ".join(wording.describe_model(fit))),
        _aligned(["", "estimate", f"{percent(fit.inference.confidence)} bounds"], _estimates(fit)),
        _source_lines(fit.source) if fit.source else [],
    ]
    return "\n\n".join(filter(None, map("\n".join, paragraphs))) + "\n"


def _estimates(fit: FitJobResult) -> Iterator[list[str]]:
    several = len(fit.components) > 1
    for index, part in enumerate(fit.components, 1):
        for name in wording.PARAMETERS:
            value = getattr(part, name)
            if value is not None and (name, value) != ("weight", 1):
                label = f"{name} {printable(part.mode or str(index), 30)}" if several else name
                yield [label, number(value), span((part.bounds or {}).get(name))]
    figures: dict[str, Bounded] = {f"B{key} life": life for key, life in fit.b_lives.items()}
    figures["mean life"] = fit.mean_life
    figures |= {f"R({number(point.time)})": point for point in fit.reliability}
    for label, figure in figures.items():
        yield [label, number(figure.estimate), span(figure)]
    for label, value in (
        ("log-likelihood", fit.log_likelihood),
        ("p-value", fit.goodness_of_fit.p_value),
    ):
        if value is not None:
            yield [label, number(value, 6), ""]


def _source_lines(source: FileReading) -> Iterator[str]:
    place = f"{source.filename}" + (f', sheet "{source.sheet}"' if source.sheet else "")
    read_as = [f'{role} from "{name}"' for role, name in source.columns.items()]
    read_as += [f'"{text}" as {status}' for text, status in source.status_values.items()]
    read_as += ["decimal commas"] * (source.decimal == ",")
    read_as += [f"dates {source.date_order.replace('_', ' ')}"] if source.date_order else []
    yield from _wrapped(f"Read {counted(source.rows, 'row')} of {place}: {', '.join(read_as)}.")
    if source.ignored_columns:
        yield from _wrapped(f"Columns not used: {', '.join(source.ignored_columns)}.")
    skipped = (f"Row {row.row} left out ({row.reason}): {row.text}" for row in source.skipped_rows)
    yield from _first_few(skipped, source.skipped_row_count)


def fleet_lines(items: Sequence[BatchItem], source: FileReading) -> Iterator[str]:
    failed = [item for item in items if item.error]
    doubtful = sum(bool(item.result and wording.all_warnings(item.result)) for item in items)
    yield from _source_lines(source)
    yield from _warning_lines(source.warnings)
    yield (
        f"Fitted {len(items) - len(failed):,} of {counted(len(items), 'part')}, {doubtful:,} of "
        "them with warnings."
    )
    reasons = (f"{item.reference} failed: {item.error.detail}" for item in failed if item.error)
    yield from _first_few(reasons, len(failed))


def problem_lines(problem: Problem) -> Iterator[str]:
    questions = getattr(problem, "questions", [])
    if not questions:
        yield from _wrapped(problem.detail)
        for error in problem.errors[1:]:
            where = "" if error.pointer.startswith("/file") else f"{error.pointer}: "
            yield from _wrapped(where + error.detail)
        return
    for question in questions:
        yield from _wrapped(question.prompt)
        for choice in question.choices:
            yield f"  {printable(choice.label)}:"
            yield f"    --options {shlex.quote(json.dumps(choice.options))}"
        if not question.choices:
            yield f"    --{printable(question.option.replace('_', '-'))} YYYY-MM-DD"
    yield "Run the command again with your answer added."


def _warning_lines(warnings: Iterable[Caution]) -> Iterator[str]:
    for warning in warnings:
        yield from _wrapped(f"Warning ({warning.code}): {warning.message}", "  ")


def _first_few(lines: Iterable[str], total: int) -> Iterator[str]:
    for _, line in zip(range(_MOST_LISTED), lines, strict=False):
        yield from _wrapped(line, "  ")
    if total > _MOST_LISTED:
        yield f"... and {total - _MOST_LISTED:,} more."


def _wrapped(text: str, indent: str = "") -> list[str]:
    return textwrap.wrap(printable(text), _WIDTH, subsequent_indent=indent, break_on_hyphens=False)


def _aligned(header: list[str], rows: Iterable[list[str]]) -> Iterator[str]:
    table = [header, *rows]
    label, value = (max(len(row[at]) for row in table) for at in (0, 1))
    for row in table:
        yield f"  {row[0]:<{label}}  {row[1]:>{value}}  {row[2]}".rstrip()
