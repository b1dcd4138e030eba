"""Accel for scenarios that only workers hold, so that all together may exceed any one machine."""

from benders.distributed.search import check, solve

__all__ = ["check", "solve"]
