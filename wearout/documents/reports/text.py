"""Lays a report out for a terminal: its words and tables, without its plots."""

from wearout.documents import layout
from wearout.documents.reports.blocks import Report, Table


def report_text(report: Report) -> layout.Summary:
    first, *rest = [*report.decision, *report.summary]
    tables = [_rows(table) for section in report.sections for table in section.tables if table.rows]
    return layout.summary_of(first, report.warnings, " ".join(rest), *tables)


def _rows(table: Table) -> layout.Table:
    shown = table.columns()
    headers = [table.headers[0] or table.caption, *table.headers[1:]]
    rows = [[row[at] for at in shown] for row in (headers, *table.rows)]
    numbers = [to for to, at in enumerate(shown) if at and headers[at] not in table.text_columns]
    return rows, numbers
