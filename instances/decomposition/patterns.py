"""The master's variables, as the user names them."""

from __future__ import annotations

import fnmatch
import re
from collections.abc import Sequence

import numpy as np

from instances.errors import InputError
from instances.problem import Mask


def matching(names: Sequence[str], wanted: Sequence[str | int]) -> Mask:
    """The variables that `wanted` gives by number, by name, or by a pattern with * and ?.

    Brackets stand for themselves, since modelling tools put them in names.
    """
    found = np.zeros(len(names), dtype=bool)
    numbers = {name: number for number, name in enumerate(names)}
    for entry in wanted:
        if isinstance(entry, str):
            found[[numbers[entry]] if entry in numbers else _matches(names, entry)] = True
        elif isinstance(entry, int | np.integer) and not isinstance(entry, bool):
            if not 0 <= entry < len(names):
                raise InputError(f"there is no variable number {entry} to put into the master")
            found[entry] = True
        else:
            raise InputError(f"the master takes names, patterns and numbers, not {entry!r}")
    return found


def _matches(names: Sequence[str], pattern: str) -> list[int]:
    matches = re.compile(fnmatch.translate(pattern.replace("[", "[[]"))).match
    if found := [number for number, name in enumerate(names) if matches(name)]:
        return found
    examples = ", ".join(repr(name) for name in dict.fromkeys((names[0], names[-1])))
    raise InputError(f"no variable matches {pattern!r}; the names are like {examples}")
