"""A loaded table's cells as numbers and dates."""

from typing import Any

import numpy as np

from wearout.arrays import Array
from wearout.readers.cells import SEPARATOR, Column
from wearout.readers.dates import DAYS_TO_1904, is_month, is_serial, with_day
from wearout.readers.faults import Faults
from wearout.readers.marks import with_blanks
from wearout.readers.notation import DATE_ORDER, DECIMAL, read_columns
from wearout.readers.numbers import BAD
from wearout.readers.table import Table
from wearout.schemas.upload import ReadingOptions


class Values:
    """An empty cell, `NA` and the like give NaN. A bad cell gives BAD, and is noted in `faults`.

    Columns that are read in one call settle their notation together, and for later calls.
    """

    def __init__(self, table: Table, options: ReadingOptions) -> None:
        self.table, self.options = table, options
        self.size = len(table.row_numbers)
        self.faults = Faults(table)
        self.decimal: Any = options.decimal
        self.date_order: Any = options.date_order

    def numbers(self, *columns: Column) -> list[Array]:
        plain = list(map(with_blanks, columns))
        found, self.decimal = read_columns(self.table, plain, DECIMAL, self.decimal)
        for column, numbers in zip(columns, found, strict=True):
            self.faults.add(numbers == BAD, column, "is not a number. Write the number alone.")
        return found

    def days(self, *columns: Column) -> list[Array]:
        """As `dates.day_number` counts them."""
        plain = [self._with_days(with_blanks(column)) for column in columns]
        found, self.date_order = read_columns(self.table, plain, DATE_ORDER, self.date_order)
        for column, days in zip(columns, found, strict=True):
            if self.table.counts_from_1904:
                days += DAYS_TO_1904 * np.array([is_serial(cell or "") for cell in column.texts()])
            self.faults.add(days == BAD, column, "is not a date. Write it like 2024-03-31.")
        return found

    def _with_days(self, column: Column) -> Column:
        if 2 * sum(map(is_month, column.sample)) <= len(column.sample):
            return column
        self.table.assume("dates_without_days", f"The dates in {column} were read as the 15th.")
        return column.changed(lambda block: SEPARATOR.join(map(with_day, block.split(SEPARATOR))))
