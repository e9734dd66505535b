"""Writes the small airline of the walkthrough and the page: python -m examples.make_airline"""

from pathlib import Path

from benchmarks.airline import airline

FOLDER = Path(__file__).parents[1] / "service" / "web" / "examples" / "airline"

for field, content in airline(seed=5, tails=10, each_kind=3).files().items():
    (FOLDER / f"{'changes' if field == 'file' else field}.csv").write_bytes(content)
