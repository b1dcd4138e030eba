"""From a campaign file to the list of its runs. Nothing here starts Ray.

file ── the keys of the TOML file and their checks
sources ── entries of `instances` to named problems
lineup ── the methods, solvers and parameters that are compared
user_code ── the plugins that the workers need
plan ── runs, their identity and their order
history ── what a folder already holds, and whether the plan agrees with it
"""
