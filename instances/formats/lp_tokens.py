"""The tokens of an LP file, with the lines that they stand on."""

from __future__ import annotations

from bisect import bisect_right

from instances.errors import InputError
from instances.formats.lp_words import END, Words
from instances.formats.notes import Notes, quote

_LOOK_AHEAD = 6


class Tokens:
    """A file's tokens and a place among them. `spaced` says that only spaces end a name."""

    def __init__(self, path: str, text: str, spaced: bool) -> None:
        self.path, self.spaced = path, spaced
        words = Words(text, spaced)
        self._doubtful = words.doubtful()
        self._lines = words.text.split("\n")
        self.items: list[str] = []
        self._starts: list[int] = []
        for line in self._lines:
            self._starts.append(len(self.items))
            self.items += line.split()
        self._count = len(self.items)
        self.items += [END] * _LOOK_AHEAD
        self.rewind()

    def rewind(self) -> None:
        """Go to the first token, and forget what was noted on the way."""
        self.place = 0
        self.notes = Notes(self.path)
        if self._doubtful:
            line, word = self._doubtful
            self.notes.add(line, "read {} as an expression; Gurobi takes it for a name", word)

    def peek(self, ahead: int = 0) -> str:
        return self.items[self.place + ahead]

    def take(self) -> str:
        token = self.items[self.place]
        self.place += token != END
        return token

    def line(self, ahead: int = 0) -> int:
        return max(1, bisect_right(self._starts, min(self.place + ahead, self._count - 1)))

    def starts_line(self, ahead: int = 0) -> bool:
        return self.peek(ahead) == END or self._starts[self.line(ahead) - 1] == self.place + ahead

    def rest_of_line(self, most: int, ahead: int = 0) -> list[str]:
        """At most so many tokens from here on, as far as this line goes."""
        line, start = self.line(ahead), self.place + ahead
        end = self._starts[line] if line < len(self._starts) else self._count
        return self.items[start : min(end, start + most)]

    def indentation(self, ahead: int = 0) -> int:
        line = self._lines[self.line(ahead) - 1]
        return len(line) - len(line.lstrip())

    def error(self, cause: str, ahead: int = 0) -> InputError:
        return InputError(f"{self.path}, line {self.line(ahead)}: {cause}")

    def expected(self, what: str) -> InputError:
        found = "the end of the file" if self.peek() == END else quote(self.peek())
        return self.error(f"expected {what}, found {found}")
