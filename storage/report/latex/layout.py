"""Fitting a table to the page: wrapping its names, and splitting it where it is still too wide.

The page is that of LaTeX's `article`, whose lines are shorter than most journals'. Lengths are in
points.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from storage.report.latex.text import Font, escape, words

SMALL, SMALLER = Font(8, 9.5, 8.55), Font(7, 8.2, 8.15)
GUTTER = 6

_ONE_OF_TWO_COLUMNS, _TEXT_WIDTH, _TEXT_HEIGHT = 229, 345, 545
_TEXT_COLUMN_WIDTHS = (170, 125, 100, 80)
_HEADER_WIDTHS = (42, 70)
_CAPTION_AND_RULES = 65
_LONGEST_TEXT = 300
# A few tall pieces are halved at a heading, to remain floats. Many become longtables anyway.
_MOST_HALVED = 2


class Cell(NamedTuple):
    text: str
    style: str = ""
    """A command such as `textbf`."""


@dataclass(frozen=True)
class Grid:
    """A table's content. A row of one cell is a heading over the rows that follow."""

    title: str
    note: str
    headers: list[str]
    alignments: str
    """`l` for each column of text and `r` for each of numbers."""
    rows: list[list[Cell]]
    font: Font = SMALL


@dataclass(frozen=True)
class Piece:
    """A grid, or some of its columns, with the cells in LaTeX."""

    title: str
    grid: Grid
    alignments: str
    headers: list[str]
    rows: list[list[str]]
    fits_column: bool
    fits_page: bool


@dataclass(frozen=True)
class _Column:
    alignment: str
    header: list[str]
    cells: list[list[str]]
    """Each row's lines."""
    styles: list[str]
    width: float
    """With the gutter."""


def lay_out(grid: Grid) -> list[Piece]:
    """The grid whole if it can be made to fit, and otherwise in numbered parts."""
    pieces = _side_by_side(grid)
    headings = [n for n, row in enumerate(grid.rows) if len(row) == 1]
    if len(pieces) <= _MOST_HALVED and len(headings) > 1 and not all(p.fits_page for p in pieces):
        middle = headings[len(headings) // 2]
        halves = (replace(grid, rows=rows) for rows in (grid.rows[:middle], grid.rows[middle:]))
        pieces = [piece for half in halves for piece in _side_by_side(half)]
    if len(pieces) == 1:
        return pieces
    return [
        replace(piece, title=f"{piece.title} (part {number} of {len(pieces)})")
        for number, piece in enumerate(pieces, 1)
    ]


def _side_by_side(grid: Grid) -> list[Piece]:
    """As few pieces as fit the page's width. Each repeats the first column."""
    places = range(len(grid.headers))
    numbers = {n: _column(grid, n, math.inf) for n in places if grid.alignments[n] == "r"}
    choices = []
    for room in _TEXT_COLUMN_WIDTHS:
        first, *others = (numbers.get(n) or _column(grid, n, room) for n in places)
        choices.append([[first, *part] for part in _parts(others, _TEXT_WIDTH - first.width)])
    return [_piece(grid, columns) for columns in min(choices, key=len)]


def _column(grid: Grid, place: int, room: float) -> _Column:
    font, header = grid.font, grid.headers[place][:_LONGEST_TEXT]
    cells = [row[place] if len(row) > 1 else Cell("") for row in grid.rows]
    lines = [font.wrap(_shortened(text), room, bool(style)) for text, style in cells]
    width = max(
        font.width(line, bool(cell.style))
        for cell, own in zip(cells, lines, strict=True)
        for line in own
    )
    least, most = _HEADER_WIDTHS
    longest_word = max(font.width(word.rstrip()) for word in words(header))
    header_lines = font.wrap(header, max(width, least, min(longest_word, most)))
    width = max(width, *map(font.width, header_lines))
    styles = [cell.style for cell in cells]
    return _Column(grid.alignments[place], header_lines, lines, styles, width + GUTTER)


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else text[:_LONGEST_TEXT] + "..."


def _parts(columns: Sequence[_Column], room: float) -> list[list[_Column]]:
    """As few parts as fit the room, with about as many columns each."""

    def filled(most: int) -> Iterator[list[_Column]]:
        part: list[_Column] = []
        for column in columns:
            if part and (
                len(part) == most or sum(c.width for c in [*part, column]) > room + GUTTER
            ):
                yield part
                part = []
            part.append(column)
        yield part

    fewest = len(list(filled(len(columns))))
    candidates = (list(filled(most)) for most in range(1, len(columns) + 1))
    return next(parts for parts in candidates if len(parts) == fewest)


def _piece(grid: Grid, columns: Sequence[_Column]) -> Piece:
    font = grid.font
    rows = [
        [_stacked(c.cells[n], c.styles[n], c.alignment, "t") for c in columns]
        if len(row) > 1
        else [_stacked([row[0].text], row[0].style, "l", "t")]
        for n, row in enumerate(grid.rows)
    ]
    headings = [font.width(row[0].text, emphasised=True) for row in grid.rows if len(row) == 1]
    width = max([sum(column.width for column in columns) - GUTTER, *headings])
    fits_column = width <= _ONE_OF_TWO_COLUMNS

    lines = max(len(column.header) for column in columns) + len(headings) / 4
    lines += sum(max(len(column.cells[n]) for column in columns) for n in range(len(rows)))
    lines += len(font.wrap(grid.note, _ONE_OF_TWO_COLUMNS if fits_column else _TEXT_WIDTH))
    return Piece(
        title=grid.title,
        grid=grid,
        alignments="".join(column.alignment for column in columns),
        headers=[_stacked(column.header, "", column.alignment, "b") for column in columns],
        rows=rows,
        fits_column=fits_column,
        fits_page=lines * font.leading + _CAPTION_AND_RULES <= _TEXT_HEIGHT,
    )


def _stacked(lines: Sequence[str], style: str, alignment: str, baseline: str) -> str:
    text = r" \\ ".join(rf"\{style}{{{escape(line)}}}" if style else escape(line) for line in lines)
    if len(lines) == 1:
        return text
    return rf"\begin{{tabular}}[{baseline}]{{@{{}}{alignment}@{{}}}}{text}\end{{tabular}}"
