"""Recognising a format by a file's content."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice

from instances.errors import InputError
from instances.formats.lines import Line, Lines, is_number

FORMATS = ("dow", "std", "cap", "mps", "lp")

_START = 2**22
"""Within so many characters, a file shows its format."""
_MPS = re.compile(r"^[ \t]*ROWS[ \t]*\n(?:[ \t]*(?:\*.*)?\n)*+[ \t]*[NELG]\s", re.I | re.M)
_LP = re.compile(r"(?:\s|\\.*)*+(?:min|max)(?:imi[sz]e|imum)?(?![\w.-])", re.I)
_SPLIT = re.compile(r"^NBLOCKS\b|<CPLEXAnnotations", re.M)


def detect(path: str, text: str) -> str:
    if not text or text.isspace():
        raise InputError(f"{path}: the file is empty")
    header = next(iter(Lines(path, text[:_START])), None)
    numeric = header is not None and all(map(is_number, header.fields))
    if _LP.match(text) and (not numeric or text.rstrip()[-3:].lower() == "end"):
        return "lp"
    if not numeric and _MPS.search(text, 0, _START):
        return "mps"
    unknown = "not the start of a DOW, STD, cap, MPS or LP file"
    if _SPLIT.search(text, 0, _START):
        raise InputError(f"{path}: a .dec or .ann file goes with a model, as --decomposition")
    if header is None:
        raise InputError(f"{path}, line 1: {unknown}")
    match len(header.fields):
        case 3:
            return "std" if _is_std(header, islice(Lines(path, text), 1, None)) else "dow"
        case 2:
            return "cap"
        case 1 if numeric:
            raise header.error(f"{unknown}; a scenario file goes with a network, as --scenarios")
    raise header.error(f"{unknown}; a network's header is three numbers")


def _is_std(header: Line, lines: Iterator[Line]) -> bool:
    """An STD arc has five values, and so has a DOW arc without its unused columns.

    STD's fifth value counts the lines that follow the arc, and DOW has a line per commodity.
    """
    arcs = []
    while (line := next(lines, None)) and len(line.fields) == 5:
        arcs.append(line)
    arc_count, commodities = (float(f) if is_number(f) else None for f in header.fields[1:])
    if not arcs or (len(arcs) == arc_count and 1 + sum(1 for _ in lines) == commodities):
        return False
    return all(is_number(arc.fields[4]) and float(arc.fields[4]) == 0 for arc in arcs[:-1])
