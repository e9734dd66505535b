import re
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.parametrize("page", ["modes.md", "orders.md", "planning.md", "repairs.md"])
def test_the_manuals_examples_print_what_it_says(page, capsys):
    code = "".join(re.findall(r"```python\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL))
    exec(code, {})
    printed = capsys.readouterr().out.splitlines()
    assert printed
    assert printed == re.findall(r"^# (.*)$", code, re.MULTILINE)
