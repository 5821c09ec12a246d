"""How least squares is made fast and exact: moments, effects, bases and subsamples."""
