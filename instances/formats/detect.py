"""Recognising a format by a file's content."""

from __future__ import annotations

import re
from itertools import islice

from instances.errors import InputError
from instances.formats.lines import Lines, is_number

FORMATS = ("dow", "std", "cap", "mps", "lp")

_MPS = re.compile(r"^[ \t]*ROWS[ \t]*\n(?:[ \t]*(?:\*.*)?\n)*+[ \t]*[NELG]\s", re.I | re.M)
_LP = re.compile(r"(?:\s|\\.*)*+(?:min|max)(?:imi[sz]e|imum)?(?![\w.-])", re.I)


def detect(path: str, text: str) -> str:
    if not text.strip():
        raise InputError(f"{path}: the file is empty")
    start = list(islice(Lines(path, text), 2))
    numeric = bool(start) and all(map(is_number, start[0].fields))
    if not numeric and _LP.match(text):
        return "lp"
    if not numeric and _MPS.search(text):
        return "mps"
    unknown = "not the start of a DOW, STD, cap, MPS or LP file"
    if not start:
        raise InputError(f"{path}, line 1: {unknown}")
    header = start[0]
    match len(header.fields):
        case 3:
            return "std" if len(start[-1].fields) == 5 else "dow"
        case 2:
            return "cap"
        case 1 if numeric:
            raise header.error(f"{unknown}; a scenario file goes with a network, as --scenarios")
    raise header.error(f"{unknown}; a network's header is three numbers, separated by spaces")
