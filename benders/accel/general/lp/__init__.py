"""A compiled dual simplex method that solves many small subproblems in one call."""
