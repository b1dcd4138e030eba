"""Plain constraints of an LP file, thousands at a time.

A plain one is like `name: - x + 2 y -3 z <= 4`: it has spaces between its words, no comment, and
ends its line. Anything else is left to `lp_rows.py`, which alone reports faults.
"""

from __future__ import annotations

import re
import string
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from instances.formats.lp_content import Content, NameIndex, is_plain
from instances.formats.lp_tokens import Tokens
from instances.formats.lp_words import RELATIONS, WHOLE_NAME
from instances.limits import INFINITY, MAX_MAGNITUDE
from instances.problem import Indices, Mask, Vector
from instances.text import PIECE

_OTHER, _LABEL, _SIGN, _NUMBER, _SIGNED, _NAME, _RELATION, _SIDE_SIGN, _SIDE = range(9)
_TERM_STARTS = [_SIGN, _NUMBER, _SIGNED, _NAME]
_FOLLOWERS = {
    _SIDE: [_LABEL, *_TERM_STARTS],
    _LABEL: _TERM_STARTS,
    _SIGN: [_NUMBER, _NAME],
    _NUMBER: [_NAME],
    _SIGNED: [_NAME],
    _NAME: [_SIGN, _SIGNED, _RELATION],
    _RELATION: [_SIDE_SIGN, _SIDE],
    _SIDE_SIGN: [_SIDE],
}
_MAY_FOLLOW = np.array([np.isin(range(9), _FOLLOWERS.get(kind, [])) for kind in range(9)])
_BY_FIRST_CHARACTER = np.full(128, _OTHER, dtype=np.uint8)
_BY_FIRST_CHARACTER[list(b"+-")] = _SIGN
_BY_FIRST_CHARACTER[list(b"0123456789.")] = _NUMBER
_BY_FIRST_CHARACTER[list(f"{string.ascii_letters}_".encode())] = _NAME
_BY_FIRST_CHARACTER[list(b"<=>")] = _RELATION
_RELATION_LINE = re.compile(r"[<>=].*\n")
_ODD_SPACE = re.compile(r"[^\S\0-\x7f]")
_IN_WORD = np.array([not chr(code).isspace() for code in range(128)])


def constraints(tokens: Tokens, found: Content, index: NameIndex) -> None:
    """Read on from the start of a line for as long as the constraints are plain."""
    text = tokens.text
    start = first = tokens.line_offset()
    while start < len(text):
        last_line = _RELATION_LINE.search(text, start + PIECE, start + 64 * PIECE)
        piece = text[start : last_line.end() if last_line else start + 2 * PIECE]
        taken = _read(piece[: piece.rfind("\n") + 1], found, index)
        start += taken
        if taken < PIECE:
            break
    if start > first:
        tokens.skip(first, start)


def _read(piece: str, found: Content, index: NameIndex) -> int:
    """Add the plain rows at the start of whole lines, and give the number of their characters."""
    if not piece.isascii() and _ODD_SPACE.search(piece):
        return 0
    codes = np.frombuffer(piece.encode("ascii", "replace"), np.uint8)
    edges = np.flatnonzero(np.diff(_IN_WORD.take(codes), prepend=False))
    starts, ends, words = edges[0::2], edges[1::2], piece.split()
    kinds = _kinds(codes, starts, ends)
    fitting = _MAY_FOLLOW[np.append(_SIDE, kinds)[:-1], kinds]
    kinds = _whole_rows(kinds, np.append(fitting, False).argmin())

    names = list(compress(words, (kinds == _NAME).tolist()))
    columns = index.find(names)
    odd = np.isin(columns, [found.columns[name] for name in found.odd_names])
    for term in np.flatnonzero((columns < 0) | odd).tolist():
        if not (is_plain(names[term]) and WHOLE_NAME.fullmatch(names[term])):
            kinds = _whole_rows(kinds, np.flatnonzero(kinds == _NAME)[term])
            break

    values = _values(words, kinds, codes[starts[: len(kinds)]] == ord("-"))
    relations = [RELATIONS.get(word) for word in compress(words, (kinds == _RELATION).tolist())]
    if not len(kinds) or values is None or None in relations:
        return 0
    _add(found, words, kinds, values, np.array(relations))
    for term in np.flatnonzero(columns[: np.count_nonzero(kinds == _NAME)] < 0).tolist():
        columns[term] = found.columns.setdefault(names[term], len(found.columns))
    found.indices.frombytes(columns[: np.count_nonzero(kinds == _NAME)].tobytes())
    return piece.index("\n", ends[len(kinds) - 1]) + 1


def _kinds(codes: NDArray[np.uint8], starts: Indices, ends: Indices) -> NDArray[np.uint8]:
    """What each word is, by its characters and the words before it."""

    def holding(character: str, but_last: bool = False) -> Indices:
        places = np.flatnonzero(codes == ord(character))
        words = np.searchsorted(ends, places, side="right")
        return words[places + 1 < ends[words]] if but_last else words

    kinds, long = _BY_FIRST_CHARACTER[codes[starts]], ends - starts > 1
    signed = np.flatnonzero((kinds == _SIGN) & long)
    before_digit = _BY_FIRST_CHARACTER[codes[starts[signed] + 1]] == _NUMBER
    kinds[signed] = np.where(before_digit, _SIGNED, _OTHER)
    for words in holding("_"), holding("?"):  # Python alone takes 1_0 and other scripts' digits.
        kinds[words[kinds[words] != _NAME]] = _OTHER
    kinds[(codes[ends - 1] == ord(":")) & long] = _LABEL
    kinds[holding(":", but_last=True)] = kinds[holding("\\")] = _OTHER

    after = kinds[1:]
    after[(kinds[:-1] == _RELATION) & (after == _SIGN)] = _SIDE_SIGN
    number, before = (after == _NUMBER) | (after == _SIGNED), kinds[:-1]
    side = np.flatnonzero(number & ((before == _RELATION) | (before == _SIDE_SIGN))) + 1
    line_ends, following = np.flatnonzero(codes == ord("\n")), np.append(starts, len(codes))
    ends_line = line_ends[np.searchsorted(line_ends, ends[side])] < following[side + 1]
    before_row = np.isin(np.append(kinds, _LABEL)[side + 1], _FOLLOWERS[_SIDE])  # Not before ->.
    kinds[side] = np.where(ends_line & before_row, _SIDE, _OTHER)
    return kinds


def _whole_rows(kinds: NDArray[np.uint8], count: int | np.integer) -> NDArray[np.uint8]:
    """As many of the first `count` words as make whole rows."""
    return kinds[: np.flatnonzero(kinds[:count] == _SIDE).max(initial=-1) + 1]


def _values(words: list[str], kinds: NDArray[np.uint8], minus: Mask) -> Vector | None:
    """By word: a variable's coefficient, and a right-hand side. None if a number is faulty."""
    numbers, values = np.isin(kinds, (_NUMBER, _SIGNED, _SIDE)), np.ones(len(kinds))
    try:
        values[numbers] = np.fromiter(map(float, compress(words, numbers.tolist())), float)
    except ValueError:
        return None
    values[1:][(minus & ((kinds == _SIGN) | (kinds == _SIDE_SIGN)))[:-1]] *= -1
    factors = np.flatnonzero(numbers & (kinds != _SIDE))
    values[factors + 1] = values[factors]
    return values if abs(values[factors]).max(initial=0) < MAX_MAGNITUDE else None


def _add(
    found: Content,
    words: list[str],
    kinds: NDArray[np.uint8],
    values: Vector,
    relations: NDArray[np.str_],
) -> None:
    """All of the rows but their columns."""
    ends = np.flatnonzero(kinds == _SIDE)
    for start in np.append(0, ends[:-1] + 1).tolist():
        label = words[start]
        found.row_names.append(label[:-1] if label[-1] == ":" else found.default_row_name())
    sides = np.where(abs(values[ends]) < INFINITY, values[ends], np.copysign(np.inf, values[ends]))
    found.row_lower.frombytes(np.where(relations == "<", -np.inf, sides).tobytes())
    found.row_upper.frombytes(np.where(relations == ">", np.inf, sides).tobytes())
    found.starts.extend((len(found.values) + np.cumsum(kinds == _NAME)[ends]).tolist())
    found.values.frombytes(values[kinds == _NAME].tobytes())
