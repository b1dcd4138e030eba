"""Quick loops for the plain terms, bounds and lists of a large LP file.

Each takes tokens until something needs any thought, and leaves that to the readers in `lp.py` and
`lp_rows.py`. They only ever do what those would, and those alone report faults.
"""

from __future__ import annotations

from functools import lru_cache
from math import inf

from instances.formats.lines import is_number
from instances.formats.lp_content import Content, is_plain
from instances.formats.lp_tokens import Tokens
from instances.formats.lp_words import INFINITE, RELATIONS, SIGNS
from instances.formats.variables import limit
from instances.limits import MAX_MAGNITUDE

_NUMBER_STARTS = frozenset("0123456789.+-")
_VALUE_STARTS = _NUMBER_STARTS | {"i", "I"}


def terms(tokens: Tokens, found: Content) -> None:
    """Terms like `+ x`, `- 2 x` and `+2 x`."""
    while (count := _terms(tokens, found) - tokens.place) > 0:
        tokens.advance(count)


def _terms(tokens: Tokens, found: Content) -> int:
    """Read within the window, and give the place after."""
    items, place, safe = tokens.items, tokens.place, tokens.safe
    columns, odd_names = found.columns, found.odd_names
    add_column, add_value = found.indices.append, found.values.append
    while place < safe and items[place][:1] in SIGNS:
        value, end = SIGNS.get(items[place], 1.0), place + (items[place] in SIGNS)
        name = items[end]
        if name[:1] in _NUMBER_STARTS:
            try:
                value *= float(name)
            except ValueError:
                break
            if not abs(value) < MAX_MAGNITUDE or "_" in name or not name.isascii():
                break
            end += 1
            name = items[end]
        if (column := columns.get(name)) is None:
            if not is_plain(name):
                break
            column = columns[name] = len(columns)
        elif name in odd_names:
            break
        add_column(column)
        add_value(value)
        place = end + 1
    return place


def bounds(tokens: Tokens, found: Content) -> None:
    """Bounds like `1 <= x <= 2`, `x >= 1` and `x free`."""
    declared = found.declared
    while True:
        items = tokens.items
        lower, place = _value(items, tokens.place)
        if lower is not None and items[place] != "<=":
            return
        place += lower is not None
        column = found.columns.get(items[place])
        if column is None or items[place] in found.odd_names:
            return
        upper, following = None, items[place + 1]
        if relation := RELATIONS.get(following):
            value, place = _value(items, place + 2)
            if value is None or (lower is not None and relation != "<"):
                return
            lower, upper = lower if relation == "<" else value, None if relation == ">" else value
        elif lower is not None:
            place += 1
        elif following.lower() == "free":
            lower, upper, place = -inf, inf, place + 2
        else:
            return
        declared.lines[column] = tokens.line()
        if lower is not None:
            declared.lower[column] = lower
        if upper is not None:
            declared.upper[column] = upper
        tokens.advance(place - tokens.place)


def listed(tokens: Tokens, found: Content, flags: bytearray) -> None:
    """Variables under a heading such as `binaries`, whose `flags` are set."""
    while (name := tokens.peek()) in found.columns and name not in found.odd_names:
        flags[found.columns[name]] = True
        tokens.advance(1)


def _value(items: list[str], place: int) -> tuple[float | None, int]:
    """A bound and the place after it, or else None and the same place."""
    sign = SIGNS.get(items[place])
    token = items[end := place + (sign is not None)]
    value = _number(token) if token[:1] in _VALUE_STARTS else None
    return (None, place) if value is None else ((sign or 1.0) * value, end + 1)


@lru_cache(1024)
def _number(token: str) -> float | None:
    return limit(float(token)) if is_number(token) or token.lower() in INFINITE else None
