import re
from pathlib import Path

MANUAL = Path(__file__).parents[2] / "docs" / "planning.md"


def test_the_manuals_examples_print_what_it_says(capsys):
    code = "".join(re.findall(r"```python\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL))
    exec(code, {})
    printed = capsys.readouterr().out.splitlines()
    assert printed
    assert printed == re.findall(r"^# (.*)$", code, re.MULTILINE)
