"""From a campaign file to the list of its runs. Nothing here starts Ray.

file ── the keys of the TOML file and their checks
sources ── entries of `instances` to named problems
plan ── runs, their identity and their order
history ── what a folder already holds, and whether the plan agrees with it
"""
