"""Moved to benders.core.tolerances."""

from benders.core.tolerances import ROUNDING, cost_noise, misses, row_tolerance, without_dust

__all__ = ["ROUNDING", "cost_noise", "misses", "row_tolerance", "without_dust"]
