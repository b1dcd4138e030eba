"""The names of a model's variables or rows, and numbers by those names."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress

import numpy as np

from instances.lazy import Chained, Lazy, Uncached
from instances.model import SCENARIO_MARK, Indices, Mask, Vector


@dataclass(frozen=True)
class Numbered(Lazy[str]):
    """For the shape (2, 3): stem_1_1, stem_1_2, and so on to stem_2_3."""

    stem: str
    shape: tuple[int, ...]

    def _item(self, index: int) -> str:
        numbers = ""
        for size in reversed(self.shape):
            index, place = divmod(index, size)
            numbers = f"_{place + 1}{numbers}"
        return self.stem + numbers

    def __len__(self) -> int:
        return math.prod(self.shape)


@dataclass(frozen=True, eq=False)
class Marked(Lazy[str]):
    """Each name with the first scenario's label, as in sold@1, then with the next."""

    names: Sequence[str]
    labels: Sequence[str | int]

    def _item(self, index: int) -> str:
        scenario, place = divmod(index, len(self.names))
        return f"{self.names[place]}{SCENARIO_MARK}{self.labels[scenario]}"

    def __len__(self) -> int:
        return len(self.names) * len(self.labels)


@dataclass(frozen=True, eq=False, repr=False)
class ByName(Uncached, Mapping[str, float]):
    """`numbers` by their `names`. It lists the `leading` ones first, and `whole` ones as int."""

    names: Sequence[str]
    numbers: Vector
    leading: Indices = field(default_factory=lambda: np.arange(0))
    whole: Mask | None = None

    @cached_property
    def _find(self) -> Callable[[str], int | None]:
        return finder(self.names)

    def __getitem__(self, name: str) -> float:
        if (place := self._find(str(name))) is None:
            raise KeyError(name)
        number = float(self.numbers[place]) + 0.0
        return round(number) if self.whole is not None and self.whole[place] else number

    def __iter__(self) -> Iterator[str]:
        yield from (self.names[place] for place in self.leading.tolist())
        yield from compress(self.names, self._others())

    def __len__(self) -> int:
        return len(self.names)

    def as_dict(self) -> dict[str, float]:
        order = np.r_[self.leading, np.flatnonzero(self._others())]
        numbers = (self.numbers[order] + 0.0).astype(object)
        if self.whole is not None:
            numbers[self.whole[order]] = list(map(round, numbers[self.whole[order]]))
        return dict(zip(self, numbers.tolist(), strict=True))

    def _others(self) -> Mask:
        return np.bincount(self.leading, minlength=len(self)) == 0

    def __repr__(self) -> str:
        if len(self) <= 1000:
            return repr(self.as_dict())
        return f"<{len(self):,} values by name, such as {self.names[0]!r}>"


def finder(names: Sequence[str]) -> Callable[[str], int | None]:
    """The function from a name to its place, or to None. It lists no scenario's own names."""
    parts = names.parts if isinstance(names, Chained) else [names]
    plain: dict[str, int] = {}
    marked: dict[str, tuple[int, dict[str, int]]] = {}
    start = 0
    for part in parts:
        if isinstance(part, Marked):
            places = {name: place for place, name in enumerate(part.names)}
            for scenario, label in enumerate(part.labels):
                marked[str(label)] = start + scenario * len(part.names), places
        else:
            plain.update(zip(part, range(start, start + len(part)), strict=True))
        start += len(part)

    def find(name: str) -> int | None:
        stem, mark, label = name.rpartition(SCENARIO_MARK)
        while mark and name not in plain:
            if label in marked and stem in marked[label][1]:
                return marked[label][0] + marked[label][1][stem]
            stem, mark, more = stem.rpartition(SCENARIO_MARK)
            label = more + mark + label
        return plain.get(name)

    return find
