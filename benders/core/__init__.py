"""Values that every part shares: models, cuts, the clock, bounds, counters and the result."""
