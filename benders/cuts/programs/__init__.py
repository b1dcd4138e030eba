"""The two ways in which a cut-generating problem is solved: whole, or by path flows."""
