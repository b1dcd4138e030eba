"""Blocks that are built on first use."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from instances.problem import Block


class LazyBlocks(Sequence[Block]):
    """They pickle as the function that builds them, whose data is far smaller."""

    def __init__(self, build: Callable[[], list[Block]], count: int) -> None:
        self._build, self._count = build, count

    @functools.cached_property
    def _built(self) -> list[Block]:
        return self._build()

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: Any) -> Any:
        return self._built[index]

    def __iter__(self) -> Iterator[Block]:
        return iter(self._built)

    def __reduce__(self) -> tuple[Any, ...]:
        return LazyBlocks, (self._build, self._count)
