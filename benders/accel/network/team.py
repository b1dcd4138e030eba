"""Several threads on one tree.

They take turns, under one lock, at all that they share: the open nodes, the incumbent, the cuts
and the pseudo-costs. The ascents and the search for flow cuts run side by side. An ascent may see
a cut change as it climbs, but its result is an estimate; the bound is proved in turn.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from threading import Condition, Event

from benders.accel.network.ascent import Ascent, Effort
from benders.accel.network.box import Box
from benders.accel.network.tree import Tree
from benders.core.threads import in_lanes

MOST_THREADS = 8
"""About a quarter of a node's work is done in turn, so more would only wait."""
_WAKE_S = 0.05


class TeamAscent(Ascent):
    """It gives up its thread's turn while it climbs."""

    def join(self, turn: Condition, leader: Ascent) -> None:
        self._turn = turn
        self.expect(leader._expected)

    def climb(self, box: Box, effort: Effort, target: float) -> float:
        with self.aside():
            return super().climb(box, effort, target)

    @contextmanager
    def aside(self) -> Iterator[None]:
        self._turn.release()
        try:
            yield
        finally:
            self._turn.acquire()


def search_together(
    tree: Tree, turn: Condition, steps: Sequence[Callable[[], None]], done: Callable[[], bool]
) -> None:
    """Search on a thread for each of these functions, which solve one node, until it is done."""

    def work(lane: int, abandoned: Event) -> None:
        with turn:
            while not (done() or abandoned.is_set()):
                if tree.waiting:
                    steps[lane]()
                    turn.notify_all()
                else:
                    turn.wait(_WAKE_S)

    in_lanes(work, len(steps))
