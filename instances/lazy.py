"""Sequences whose items are made when they are asked for: there can be millions."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cache, cached_property
from itertools import accumulate, chain
from typing import Any, TypeVar

T = TypeVar("T")


class Uncached:
    """For a dataclass that pickles as its fields alone, without what it derived from them."""

    def __getstate__(self: Any) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}


class Lazy(Uncached, Sequence[T]):
    """A subclass has a length, and makes one item in `_item`."""

    def _item(self, index: int) -> T:
        raise NotImplementedError

    def __getitem__(self, index: Any) -> Any:
        chosen = range(len(self))[index]
        return list(map(self._item, chosen)) if isinstance(chosen, range) else self._item(chosen)

    def __iter__(self) -> Iterator[T]:
        return map(self._item, range(len(self)))


@dataclass(frozen=True, eq=False)
class Prepared(Lazy[T]):
    """`prepare` does the shared work once, and returns the function that builds one item."""

    prepare: Callable[[], Callable[[int], T]]
    length: int

    @cached_property
    def _build(self) -> Callable[[int], T]:
        return cache(self.prepare())

    def _item(self, index: int) -> T:
        return self._build(index)

    def __len__(self) -> int:
        return self.length


@dataclass(frozen=True, eq=False)
class Chained(Lazy[T]):
    """Some sequences, end to end."""

    parts: Sequence[Sequence[T]]

    @cached_property
    def starts(self) -> list[int]:
        return [0, *accumulate(map(len, self.parts))]

    def _item(self, index: int) -> T:
        part = bisect_right(self.starts, index) - 1
        return self.parts[part][index - self.starts[part]]

    def __len__(self) -> int:
        return self.starts[-1]

    def __iter__(self) -> Iterator[T]:
        return chain.from_iterable(self.parts)
