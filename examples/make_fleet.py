"""Simulates fleet.csv: python examples/make_fleet.py > examples/fleet.csv"""

import numpy as np

# Each subpopulation is a weight, a scale in hours and a shape.
PARTS = {
    "HP-1021": [(1, 4200, 3.2)],
    "FV-2204": [(1, 2600, 1.0)],
    "AC-3310": [(0.25, 250, 1.2), (0.75, 3800, 5.0)],
    "GN-4471": [(1, 1500, 2.1)],
}
UNITS_OF_A_PART = 60
MOST_HOURS_WATCHED = 7000


def main() -> None:
    rng = np.random.default_rng(1)
    print("part number,serial,hours,status")
    for part, mixture in PARTS.items():
        for serial in range(1, UNITS_OF_A_PART + 1):
            _, scale, shape = mixture[rng.choice(len(mixture), p=[row[0] for row in mixture])]
            life, watched = scale * rng.weibull(shape), rng.uniform(1000, MOST_HOURS_WATCHED)
            status = "failed" if life < watched else "suspended"
            print(f"{part},{part[:2]}{serial:04},{min(life, watched):.1f},{status}")


if __name__ == "__main__":
    main()
