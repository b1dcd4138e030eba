"""Parameter sweeps: one line of a campaign file that stands for several settings."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from itertools import product
from typing import Any

from instances import InputError
from orchestrator.campaign.file import Parameters

_MOST_SETTINGS = 10_000


def identifiers(pattern: str) -> list[str]:
    """Spell braces out, as a shell does: `H-{0.1,0.5}_M-{1..3}_Glomb` gives six identifiers."""
    pieces = re.split(r"\{([^{}]*)\}", pattern)
    if re.search("[{}]", "".join(pieces[::2])):
        raise InputError(f"the braces in {pattern!r} must come in pairs, and not inside each other")
    options = [_options(piece) if place % 2 else [piece] for place, piece in enumerate(pieces)]
    return ["".join(map(str, choice)) for choice in _choices(options)]


def combinations(parameters: Parameters) -> list[Parameters]:
    """Each choice of a value for all the parameters that have a list. The others are left out."""
    swept = {
        (solver, name): values
        for solver, table in parameters.items()
        for name, values in table.items()
        if isinstance(values, list)
    }
    found = []
    for choice in _choices(list(swept.values())):
        chosen: Parameters = {}
        for (solver, name), value in zip(swept, choice, strict=True):
            chosen.setdefault(solver, {})[name] = value
        found.append(chosen)
    return found


def _options(text: str) -> Sequence[object]:
    if ends := re.fullmatch(r" *(\d{1,9})\.\.(\d{1,9}) *", text):
        first, last = sorted(map(int, ends.groups()))
        return range(first, last + 1)
    if ".." in text:
        raise InputError(f"{{{text}}} is no range of whole numbers; list the values with commas")
    return [option.strip() for option in text.split(",")]


def _choices(options: list[Sequence[Any]]) -> list[tuple[Any, ...]]:
    if (count := math.prod(map(len, options))) > _MOST_SETTINGS:
        raise InputError(f"the sweep has {count:,} settings; the most is {_MOST_SETTINGS:,}")
    return list(product(*options))
