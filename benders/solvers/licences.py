"""Holding the solvers' licences for the length of a run, so that taking them is not timed."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext

from benders.core.errors import UnavailableError
from benders.solvers import SolverChoice, backend


@contextmanager
def held(choice: SolverChoice) -> Iterator[UnavailableError | None]:
    """Take the licences, and give them back after the block. Blocks may be nested.

    A refusal is yielded and not raised: a caller that goes on meets it again at its first model.
    """
    with ExitStack() as stack:
        refusal = None
        try:
            for name in dict.fromkeys((choice.tree, choice.lp)):
                stack.enter_context(getattr(backend(name), "licence", nullcontext)())
        except UnavailableError as error:
            refusal = error
        yield refusal
