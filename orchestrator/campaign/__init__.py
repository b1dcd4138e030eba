"""From a campaign file to the list of its runs. Nothing here starts Ray.

file ── the keys of the TOML file and their checks
sources ── entries of `instances` to named problems
building ── an instance from the user's Python function
references ── known objective values
sweeps ── braces and lists, spelt out
lineup ── the methods, solvers, parameters and threads that are compared
user_code ── the plugins that the workers need
plan ── runs, their identity and their order
recall ── a stored run, put together again
history ── what a folder already holds, and whether the plan agrees with it
"""
