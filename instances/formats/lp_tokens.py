"""The tokens of an LP file, with the lines that they stand on."""

from __future__ import annotations

from bisect import bisect_right
from itertools import accumulate

from instances.errors import InputError
from instances.formats.lp_words import END, Words
from instances.formats.notes import Notes, quote
from instances.text import pieces

_LOOK_AHEAD = 24


class Tokens:
    """A window on a file's tokens, and a place in it. `spaced` says that only spaces end a name.

    Up to `safe`, a place in `items` has `_LOOK_AHEAD` tokens after it. `advance` moves the window.
    """

    def __init__(self, path: str, text: str, spaced: bool) -> None:
        self.path, self.text, self.spaced = path, text, spaced
        self.words, self.notes = Words(text, spaced), Notes(path)
        self._open_window(0, 0)

    def _open_window(self, offset: int, lines_before: int) -> None:
        self._pieces, self._end = pieces(self.text, offset), offset
        self._lines_before = lines_before
        self.items: list[str] = []
        self.place = self.safe = self._count = 0
        self._lines: list[str] = []
        self._starts: list[int] = []
        """The place of each line's first token."""
        self._move_window()

    def _move_window(self) -> None:
        """Drop the lines before that of the last token taken, and read on."""
        gone = max(0, bisect_right(self._starts, self.place - 1) - 1)
        shift = self._starts[gone] if gone else 0
        items, lines = self.items[shift : self._count], self._lines[gone:]
        starts = [start - shift for start in self._starts[gone:]]
        self.place -= shift
        self._lines_before += gone
        while len(items) <= self.place + _LOOK_AHEAD:
            if (piece := next(self._pieces, None)) is None:
                self._count, self.safe = len(items), len(items) + 1
                items += [END] * (_LOOK_AHEAD + 1)
                break
            self._end += len(piece)
            piece = self.words.parted(piece)
            new_lines = piece.removesuffix("\n").split("\n")
            starts += accumulate(map(len, map(str.split, new_lines[:-1])), initial=len(items))
            items += piece.split()
            lines += new_lines
            self._count, self.safe = len(items), len(items) - _LOOK_AHEAD
        self.items, self._lines, self._starts = items, lines, starts
        self._line_starts = set(starts)
        self.moved = True
        """Set whenever the window moves, for a reader to clear."""

    def line_offset(self) -> int:
        """Where in the text the next token's line starts."""
        offset = self._end
        for _ in range(len(self._lines) - self._line_in_window(0) + 1):
            offset = self.text.rfind("\n", 0, offset - 1) + 1
        return offset

    def skip(self, start: int, end: int) -> None:
        """Pass over whole lines that were read from the text; `start` is `line_offset()`."""
        last_line = self.text.rfind("\n", 0, end - 1) + 1
        self._open_window(last_line, self.line() - 1 + self.text.count("\n", start, last_line))
        self.advance(len(self._lines[0].split()))

    def advance(self, count: int) -> None:
        self.place += count
        if self.place >= self.safe:
            self._move_window()

    def peek(self, ahead: int = 0) -> str:
        return self.items[self.place + ahead]

    def take(self) -> str:
        token = self.items[self.place]
        self.advance(token != END)
        return token

    def line(self, ahead: int = 0) -> int:
        return self._lines_before + self._line_in_window(ahead)

    def _line_in_window(self, ahead: int) -> int:
        return max(1, bisect_right(self._starts, min(self.place + ahead, self._count - 1)))

    def starts_line(self, ahead: int = 0) -> bool:
        return self.peek(ahead) == END or self.place + ahead in self._line_starts

    def rest_of_line(self, most: int, ahead: int = 0) -> list[str]:
        """At most so many tokens from here on, as far as this line goes."""
        line, start = self._line_in_window(ahead), self.place + ahead
        end = self._starts[line] if line < len(self._starts) else self._count
        return self.items[start : min(end, start + most)]

    def indentation(self, ahead: int = 0) -> int:
        line = self._lines[self._line_in_window(ahead) - 1]
        return len(line) - len(line.lstrip())

    def error(self, cause: str, ahead: int = 0) -> InputError:
        return InputError(f"{self.path}, line {self.line(ahead)}: {cause}")

    def expected(self, what: str) -> InputError:
        found = "the end of the file" if self.peek() == END else quote(self.peek())
        return self.error(f"expected {what}, found {found}")
