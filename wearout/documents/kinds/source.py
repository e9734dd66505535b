"""How an uploaded file was read, so that a wrong reading can be seen."""

from wearout.documents.asked import Medium
from wearout.documents.blocks import Document, Link, Section, listing
from wearout.formatting import MISSING, counted, number
from wearout.schemas.upload import FileReading, LifeRead


def with_source(document: Document, source: FileReading, medium: Medium) -> Document:
    lives = (_life(life, source.unit) for life in source.first_lives)
    skipped = [
        {"Row": str(row.row), "As": row.reason.replace("_", " "), "Its text": row.text}
        for row in source.skipped_rows
    ]
    tables = [
        listing(lives, "The first lives", folded=medium == "text"),
        listing(skipped, "Rows left out", folded=len(skipped) > 10),
    ]
    said = source_sentences(source)
    if source.tables and medium != "text":
        tables.append(listing(({"": each} for each in said), "Each table", folded=True))
        said = []
    again = [Link("Read it differently", "again")]
    document.sections.append(Section("How the file was read", tables, sentences=said, links=again))
    document.warnings = [*source.warnings, *document.warnings]
    return document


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


def _life(life: LifeRead, unit: str | None) -> dict[str, str]:
    outcome = {"failed": "Failed", "suspended": "Not failed"}.get(life.status)
    ages = " and ".join(number(age, 8) for age in (life.time, life.time_end) if age)
    return {
        "Row": str(life.row),
        "Of": life.name or MISSING,
        "Outcome": outcome or ("Failed between" if life.time else "Failed before"),
        f"Age ({unit})" if unit else "Age": ages or "0",
        "Units": f"{life.count:,}" if life.count > 1 else "",
        "Watched from": number(life.entry or None, 8),
        "Mode": life.mode or MISSING,
    }
