"""The decomposition files of SCIP and GCG, which give each row's block."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from instances.errors import InputError
from instances.formats.lines import Line
from instances.model import LinearModel
from instances.problem import MASTER, Indices, Mask

_SETTINGS = ("PRESOLVED", "NBLOCKS", "CONSDEFAULTMASTER", "INCOMPLETE")
_SECTION = re.compile(r"(BLOCK|MASTER|LINKING)(CONSS?|VARS?|VARIABLES?)?")


@dataclass(frozen=True, eq=False)
class RowBlocks:
    rows: Indices
    """Each row's block, or MASTER, which is where a row that is not listed goes."""
    master: Mask
    """The variables that are listed as the master's."""


def parse(path: str, text: str, model: LinearModel) -> RowBlocks:
    rows, columns = ({n: k for k, n in enumerate(x)} for x in (model.row_names, model.names))
    words = _words(path, text, rows)
    places: dict[int, int] = {}
    master = np.zeros(len(columns), dtype=bool)
    count, block, of_variables = None, None, False
    for word in words:
        name = word.fields[0]
        keyword = "" if name in (columns if of_variables else rows) else name.upper()
        if keyword in _SETTINGS:
            number = _number_after(word, words)
            count = number if keyword == "NBLOCKS" else count
            if keyword == "PRESOLVED" and number:
                raise word.error("this decomposes a presolved model, and not the one in the file")
        elif section := _SECTION.fullmatch(keyword):
            of_variables = (section[2] or "").startswith("VAR")
            block = _block_after(word, words, count) if section[1] == "BLOCK" else MASTER
        elif block is None:
            raise word.error(f"expected NBLOCKS, BLOCK or MASTERCONSS, found {name[:60]!r}")
        elif keyword:
            raise word.error(f"the model has no {('row', 'variable')[of_variables]} {name[:60]!r}")
        elif of_variables:
            master[columns[name]] |= block == MASTER
        elif places.setdefault(rows[name], block) != block:
            raise word.error(f"the row {name!r} is listed in two places")
    found = len(set(places.values()) - {MASTER})
    if found != count or not found:
        announced = "is missing" if count is None else f"is {count:,}"
        raise InputError(f"{path}: NBLOCKS {announced}, and {found:,} blocks have rows")
    blocks = np.full(len(model.row_names), MASTER)
    blocks[list(places)] = list(places.values())
    return RowBlocks(blocks, master)


def _words(path: str, text: str, rows: dict[str, int]) -> Iterator[Line]:
    for position, content in enumerate(io.StringIO(text), 1):
        whole = content.strip()
        for word in [whole] if whole in rows else whole.partition("\\")[0].split():
            yield Line(path, position, [word])


def _number_after(word: Line, words: Iterator[Line]) -> int:
    if (following := next(words, None)) is None:
        raise word.error(f"the file ends before the number after {word.fields[0]}")
    return following.integer(0, f"number after {word.fields[0]}", low=0)


def _block_after(word: Line, words: Iterator[Line], count: int | None) -> int:
    """SCIP counts blocks from 0, and GCG from 1."""
    number = _number_after(word, words)
    if count is None or number > count:
        cause = "comes before NBLOCKS" if count is None else f"is beyond NBLOCKS, which is {count}"
        raise word.error(f"the block {number} {cause}")
    return number
