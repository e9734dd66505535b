"""Simulates catalogue.csv: python examples/make_catalogue.py > examples/catalogue.csv"""

import numpy as np

# Each kind's prefix, typical scale in hours, range of shapes, price and days at the repair shop.
KINDS = {
    "pump": ("HP", 5200, (2.4, 3.8), 2400, 45),
    "valve": ("FV", 7500, (1.6, 2.6), 700, 20),
    "sensor": ("TS", 26000, (0.8, 1.1), 350, 30),
}
PARTS_OF_A_KIND = 12
MOST_HOURS_WATCHED = 6000


def main() -> None:
    rng = np.random.default_rng(1)
    print(
        "part number,kind,serial,hours,status,preventive cost,failure cost,hours per month,"
        "turnaround days"
    )
    for kind, (prefix, typical, shapes, price, days) in KINDS.items():
        for number in range(101, 101 + PARTS_OF_A_KIND):
            scale, shape = typical * rng.lognormal(0, 0.3), rng.uniform(*shapes)
            planned = int(round(price * rng.lognormal(0, 0.4), -1))
            about = f"{planned},{planned * rng.integers(3, 10)},{rng.choice([150, 250])},{days}"
            serial = 0
            for _ in range(int(np.clip(rng.lognormal(2.6, 0.6), 4, 60))):
                # A removed unit's place is taken by a new one, so each place ends with one running.
                left = rng.uniform(500, MOST_HOURS_WATCHED)
                while left > 0:
                    life, serial = scale * rng.weibull(shape), serial + 1
                    # Now and then a unit comes off unfailed, during other work.
                    ends = {"failed": life, "scheduled": rng.exponential(30000), "running": left}
                    status, hours = min(ends.items(), key=lambda end: end[1])
                    unit = f"{prefix}{number}{serial:03},{max(hours, 1):.0f},{status}"
                    print(f"{prefix}-{number},{kind},{unit},{about}")
                    left -= hours


if __name__ == "__main__":
    main()
