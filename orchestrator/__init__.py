"""Campaigns of runs on Ray, and the command line."""
