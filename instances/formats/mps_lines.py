"""The fields of a line of MPS, and the numbers in them."""

from __future__ import annotations

import math
import re
from collections.abc import Callable

_FIXED = re.compile(r" (.{2}) (.{8})  (.{8})  (.{12})   (.{8})  (.{12}) *")
_CARD_WIDTH = 72
"""Punched cards had a serial number from here on."""
_GAP = re.compile(r" {2,}")

Splitter = Callable[[str], list[str]]


def number(field: str) -> float | None:
    """The value of a field, which may be infinite or have Fortran's exponent, as in 1.5D3."""
    if not field.isascii() or "_" in field:
        return None
    try:
        value = float(field)
    except ValueError:
        try:
            value = float(field.lower().replace("d", "e"))
        except ValueError:
            return None
    return None if math.isnan(value) else value


def _fixed_fields(content: str) -> list[str]:
    match = _FIXED.fullmatch(content[:_CARD_WIDTH].ljust(_CARD_WIDTH))
    if match is None:
        return content.split()
    return [field.strip() for field in match.groups() if not field.isspace()]


def _padded_fields(content: str) -> list[str]:
    """Fields that two or more spaces part, after the type: SCIP's layout, of any width."""
    if content[:1] != " " or content[3:4] != " ":
        return content.split()
    return content[:3].split() + [field for field in _GAP.split(content[3:].strip()) if field]


SPLITTERS: tuple[Splitter, ...] = (str.split, _fixed_fields, _padded_fields)
"""Free format, then the layouts that allow spaces in names."""
