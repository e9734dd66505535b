import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from wearout.readers.cells import EXACT, SEPARATOR, Column
from wearout.readers.numbers import read_number, read_numbers

CELLS = ["", "7", "1.250", "1,250", "12,5", "1 250", "1,25,000", "5.", "5,", ".", "1.2.3", "1e3"]
CELLS += ["1,250.5", "1.250,5", "x", EXACT + "1.25", EXACT + "1e-07", EXACT + "x"]


@settings(max_examples=200, deadline=None, derandomize=True, database=None)
@given(st.lists(st.sampled_from(CELLS), min_size=1, max_size=3), st.sampled_from([".", ","]))
def test_a_block_reads_as_its_cells_do_one_by_one(cells, mark):
    one_by_one = [read_number(cell, mark) for cell in cells]
    column = Column(0, "", blocks=[SEPARATOR.join(cells)])
    np.testing.assert_array_equal(read_numbers(column, mark), one_by_one)
