"""The ways in which a run ends early."""


class UnavailableError(Exception):
    """A solver is missing, or the model is beyond its licence."""


class LicenceError(UnavailableError):
    """A solver got no licence here and now, which says nothing about the model."""

    def __init__(self, message: str, solver: str, passing: bool) -> None:
        super().__init__(message)
        self.solver = solver
        self.passing = passing
        """Whether waiting may help: the licence server is down, or every seat is taken."""


class SolverError(Exception):
    """A solver gave no answer that can be trusted."""


class OutOfTimeError(Exception):
    """The run's time limit passed."""


class NoOptimumError(Exception):
    """The continuous relaxation is "infeasible" or "unbounded", as the message says."""
