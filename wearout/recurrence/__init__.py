"""Systems that are repaired and fail again: their trend, the worth of a repair, and what is ahead."""
