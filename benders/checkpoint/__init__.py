"""Saving a solve at intervals, so that the same command goes on from there."""
