"""Whatever the layout and the headers: the same lives, or a question that leads to them."""

from collections import Counter
from functools import partial

import pytest

from tests.support.files import has_units, outcome
from tests.support.layouts import FACTS, LAYOUTS, written


def outcomes(seeds):
    found = {}
    for layout in LAYOUTS:
        for seed in seeds:
            content, lives = written(layout, seed)
            known = FACTS.get(layout, {})
            found[layout.__name__, seed] = outcome(content, partial(has_units, lives), **known)
    return found


def test_known_lives_are_never_read_as_others():
    found = outcomes(range(4))
    assert {case for case, how in found.items() if how in ("misread", "lost")} == set()


@pytest.mark.slow
def test_five_thousand_tables():
    found = outcomes(range(1000, 1250))
    counts = Counter(found.values())
    print(counts)
    assert len(found) == 5000
    assert [case for case, how in found.items() if how == "misread"] == []
    assert counts["lost"] <= 0.01 * len(found)
    assert counts["at once"] + counts["first"] >= 0.9 * len(found)
