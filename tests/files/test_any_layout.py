"""Whatever the layout and the headers: the same lives, or questions that lead to them."""

import os
from functools import partial

import pytest

from tests.support.files import has_units, leads_to
from tests.support.layouts import LAYOUTS, written

SEEDS = range(int(os.environ.get("WEAROUT_TEST_SEEDS", "6")))


@pytest.mark.parametrize("layout", LAYOUTS, ids=lambda layout: layout.__name__)
def test_known_lives_are_never_read_as_others(layout):
    for seed in SEEDS:
        content, lives = written(layout, seed)
        # A file that is read at once has only that outcome, so other lives fail here.
        assert leads_to(content, partial(has_units, lives)), (seed, content)
