"""Processes elsewhere that hold blocks for a run. Whoever starts the run provides them."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

Builder = Callable[[], Callable[[Any], Any]]
"""Travels to a worker, and there makes the function that answers questions."""


class Workers(Protocol):
    @property
    def count(self) -> int:
        """How many are at work, and neither lost nor late."""

    def ask(
        self, builders: Sequence[Builder], question: object, attend: Callable[[], object]
    ) -> list[Any] | None:
        """The answer of each builder's function; None if no worker is left.

        The builders are shared evenly. A function is kept for as long as its builder is given
        again, but is made anew if it moves. `attend` is called often in the wait, and may raise.
        """
