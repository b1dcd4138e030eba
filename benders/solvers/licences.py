"""Holding the solvers' licences for the length of a run, so that taking them is not timed."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from benders.core.errors import UnavailableError
from benders.solvers import SolverChoice, backend


def checked_out(choice: SolverChoice) -> list[str]:
    """The solvers whose licence is taken and given back, and so can be refused or lost."""
    return ["gurobi"] if "gurobi" in (choice.tree, choice.lp) else []


@contextmanager
def held(choice: SolverChoice) -> Iterator[UnavailableError | None]:
    """Take the licences, and give them back after the block. Blocks may be nested.

    A refusal is yielded and not raised: a caller that goes on meets it again at its first model.
    """
    with ExitStack() as stack:
        refusal = None
        try:
            for name in checked_out(choice):
                stack.enter_context(backend(name).licence())  # type: ignore[attr-defined]
        except UnavailableError as error:
            refusal = error
        yield refusal
