"""Blocks that are built on first use."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from instances.problem import Block


class LazyBlocks(Sequence[Block]):
    """`prepare` does the shared work, and returns the function that builds one block.

    They pickle as `prepare`, whose data is far smaller.
    """

    def __init__(self, prepare: Callable[[], Callable[[int], Block]], count: int) -> None:
        self._prepare, self._count = prepare, count

    @functools.cached_property
    def _block(self) -> Callable[[int], Block]:
        return functools.cache(self._prepare())

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: Any) -> Any:
        chosen = range(self._count)[index]
        return list(map(self._block, chosen)) if isinstance(chosen, range) else self._block(chosen)

    def __iter__(self) -> Iterator[Block]:
        return map(self._block, range(self._count))

    def __reduce__(self) -> tuple[Any, ...]:
        return LazyBlocks, (self._prepare, self._count)
