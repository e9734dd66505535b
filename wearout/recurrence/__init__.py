"""Systems that are repaired and fail again: their trend, a repair's worth, and what is ahead."""
