"""How an uploaded file was read, so that a wrong reading can be seen."""

from wearout.documents.asked import Medium
from wearout.documents.blocks import Document, Link, Section, Table
from wearout.formatting import MISSING, counted, number
from wearout.schemas.upload import FileReading, LifeRead


def with_source(document: Document, source: FileReading, medium: Medium = "text") -> Document:
    document.warnings = [*source.warnings, *document.warnings]
    document.sections.append(_section(source, medium))
    return document


def _section(source: FileReading, medium: Medium) -> Section:
    skipped = [
        [str(row.row), row.reason.replace("_", " "), row.text] for row in source.skipped_rows
    ]
    caption = f"{counted(source.skipped_row_count, 'row')} left out"
    age = f"Age ({source.unit})" if source.unit else "Age"
    headers = ["Row", "Of", "Outcome", age, "Units", "Watched from", "Mode"]
    lives = Table("The first lives", headers, [*map(_life, source.first_lives)])
    lives.text_columns, lives.folded = ["Of", "Outcome", "Mode"], medium == "text"
    left_out = Table(caption, ["Row", "As", "Its text"], skipped, ["As", "Its text"])
    left_out.folded = len(skipped) > 10
    return Section(
        "How the file was read",
        [lives, left_out],
        sentences=source_sentences(source),
        links=[Link("Read it differently", "again")],
    )


def source_sentences(source: FileReading) -> list[str]:
    place = f"{source.filename or 'the table'}" + f', sheet "{source.sheet}"' * bool(source.sheet)
    read_as = [f'{role.replace("_", " ")} from "{name}"' for role, name in source.columns.items()]
    meanings = (source.events or source.status_values).items()
    read_as += [f'"{text}" as {status.replace("_", " ")}' for text, status in meanings]
    read_as += ["decimal commas"] * (source.decimal == ",")
    read_as += [f"dates {source.date_order.replace('_', ' ')}"] if source.date_order else []
    sentences = [f"Read {counted(source.rows, 'row')} of {place}: {', '.join(read_as)}."]
    if source.ignored_columns:
        sentences.append(f"Columns not used: {', '.join(source.ignored_columns)}.")
    if source.skipped_row_count:
        sentences.append(f"Left out: {counted(source.skipped_row_count, 'row')}.")
    return sentences + [
        one for each in (source.tables or {}).values() for one in source_sentences(each)
    ]


def _life(life: LifeRead) -> list[str]:
    outcome = {"failed": "Failed", "suspended": "Not failed"}.get(life.status)
    ages = " and ".join(number(age, 8) for age in (life.time, life.time_end) if age)
    return [
        str(life.row),
        life.name or MISSING,
        outcome or ("Failed between" if life.time else "Failed before"),
        ages or "0",
        f"{life.count:,}",
        number(life.entry or None, 8),
        life.mode or MISSING,
    ]
