"""A compiled branch-and-bound for small blocks, where starting a solver costs more."""
