"""Running a method until its verdict passes the checks.

`retrying` decides what to run next, `attempt` runs one search, `checking` hands its claims to
`proof`, and `traits` holds the guesses, from a model's size and numbers, about what is worth doing.
`pricing` gets checked duals for the solution.
"""
