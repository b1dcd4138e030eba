"""Checks of a solution, a cut, a ray or a bound. Nothing here trusts a solver or a method."""
