"""Compiles or loads the calibration kernels, so that no job waits for them."""

from wearout.systems.calibration import calibrate


def warm_up() -> None:
    modes = [
        {"name": "early", "historical_share": 60, "data": {"failures": [1, 2, 4]}},
        {"name": "late", "historical_share": 40, "data": {"failures": [2, 3, 5]}},
    ]
    calibrate({"components": modes})
    brief = {"chains": 1, "max_iterations": 1}
    calibrate({"components": modes, "optimizer": "annealing", "annealing": brief})
