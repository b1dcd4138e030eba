"""Judging a design: what it costs in each scenario, and what uncertainty is worth."""
