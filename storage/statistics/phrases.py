"""Small pieces of the sentences that notes and errors are made of."""

from __future__ import annotations

import difflib
from collections.abc import Collection, Iterable

_MOST_LISTED = 4


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(items: Iterable[object], most: int = _MOST_LISTED) -> str:
    """`a, b and c`; of more than `most`, the first ones and how many others there are."""
    words = list(map(str, items))
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1:,} others"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def no_match(what: str, wanted: str, names: Collection[str]) -> str:
    near = difflib.get_close_matches(wanted[:200], names, n=1, cutoff=0.4)
    hint = f"; did you mean {near[0]!r}?" if near else ""
    return f"no {what} in the results matches {wanted!r}{hint}"
