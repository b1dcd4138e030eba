"""Polars jobs that turn runs into the paper's statistics, and a few more."""
