"""The ways in which a run ends early."""


class UnavailableError(Exception):
    """A solver is missing, or the model is beyond its licence."""


class SolverError(Exception):
    """A solver gave no answer that can be trusted."""


class OutOfTimeError(Exception):
    """The run's time limit passed."""


class NoOptimumError(Exception):
    """The continuous relaxation is "infeasible" or "unbounded", as the message says."""
