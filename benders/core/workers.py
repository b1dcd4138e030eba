"""Processes elsewhere that hold blocks for a run. Whoever starts the run provides them."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol

Builder = Callable[[], Callable[[Any], Any]]
"""Travels to a worker, and there makes the function that answers questions."""


class Workers(Protocol):
    @property
    def living(self) -> Sequence[int]:
        """The numbers of those that are not known to be lost."""

    def ask(
        self, builders: Mapping[int, Builder], question: object, attend: Callable[[], object]
    ) -> dict[int, Any]:
        """Each of these workers' answer, in one call each. A worker that is lost gives none.

        A worker keeps its function for as long as it is given the same builder. `attend` is called
        often during the wait, and may raise.
        """
