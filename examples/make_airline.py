"""Writes the small airline of the walkthrough and the page: python -m examples.make_airline"""

from pathlib import Path

from benchmarks.airline import airline, best_age

FOLDER = Path(__file__).parents[1] / "service" / "web" / "examples" / "airline"


def with_every_action(fleet, parts):
    """Limits that are too early, too late, about right and needless."""
    for number, share in {"HP-102": 0.55, "GN-102": 1.7, "GN-103": 1.05}.items():
        parts[number].limit = round(share * best_age(parts[number]), -2)
    parts["AV-103"].limit = 6000


for field, content in airline(5, tails=10, each_kind=3, alter=with_every_action).files().items():
    (FOLDER / f"{'changes' if field == 'file' else field}.csv").write_bytes(content)
