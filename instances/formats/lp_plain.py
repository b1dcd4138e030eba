"""Quick loops for the plain rows, bounds and lists that make up nearly all of a large LP file.

Each takes tokens until something needs any thought, and leaves that to the readers in `lp.py` and
`lp_rows.py`. They only ever do what those would, and those alone report faults.
"""

from __future__ import annotations

from math import inf

from instances.formats.lp_content import Content, is_plain
from instances.formats.lp_tokens import Tokens
from instances.formats.lp_words import INFINITE, RELATIONS, SIGNS
from instances.formats.variables import limit
from instances.limits import MAX_MAGNITUDE

_DIGITS = frozenset("0123456789.")


def terms(tokens: Tokens, found: Content) -> None:
    """Terms like `+ x` and `- 2 x`."""
    while (count := _terms(tokens, found, tokens.place, None) - tokens.place) > 0:
        tokens.advance(count)


def _terms(tokens: Tokens, found: Content, place: int, unsigned: int | None) -> int:
    """Read from `place`, and give the place after. A term at `unsigned` needs no sign."""
    items, safe, columns, odd_names = tokens.items, tokens.safe, found.columns, found.odd_names
    add_column, add_value = found.indices.append, found.values.append
    while place < safe:
        if (value := SIGNS.get(items[place])) is not None:
            end = place + 1
        elif place == unsigned:
            value, end = 1.0, place
        else:
            break
        name = items[end]
        if name[:1] in _DIGITS:
            try:
                value *= float(name)
            except ValueError:
                break
            if abs(value) >= MAX_MAGNITUDE or "_" in name or not name.isascii():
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


def constraints(tokens: Tokens, found: Content) -> None:
    """Rows like `name: x - 2 y <= 3`, with or without the name, that end their line."""
    while True:
        items, place, known = tokens.items, tokens.place, len(found.columns)
        named = items[place + 1] == ":"
        start = place + 2 * named
        end = _terms(tokens, found, start, start)
        if end > start and (relation := RELATIONS.get(items[end])):
            side, end = _value(items, end + 1)
            if side is not None and end in tokens.line_starts and items[end] not in ("->", "<->"):
                lower, upper = -inf if relation == "<" else side, inf if relation == ">" else side
                found.end_row(items[place] if named else "", lower, upper)
                tokens.advance(end - place)
                continue
        found.abandon_row(known)
        return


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
    """A right-hand side or a bound and the place after it, or else None and the same place."""
    sign = SIGNS.get(items[place])
    token = items[end := place + (sign is not None)]
    if token[:1] not in _DIGITS and token.lower() not in INFINITE:
        return None, place
    try:
        value = limit((sign or 1.0) * float(token))
    except ValueError:
        return None, place
    return (value, end + 1) if "_" not in token and token.isascii() else (None, place)
