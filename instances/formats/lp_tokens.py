"""The tokens of an LP file, under either of the two ways to tell where a name ends.

People write `3x-y` for two terms. Gurobi, SCIP, HiGHS and PuLP put spaces around every token, and
pass names such as `3x` or `x-y` through unchanged.
"""

from __future__ import annotations

import re
from bisect import bisect_right
from itertools import chain

from instances.errors import InputError
from instances.formats.notes import Notes, quote

END = ""
"""The token after the last."""
SIGNS = {"+": 1.0, "-": -1.0}
RELATIONS = {
    **dict.fromkeys(("<", "<=", "=<"), "<"),
    **dict.fromkeys((">", ">=", "=>"), ">"),
    **dict.fromkeys(("=", "=="), "="),
}
SYMBOLS = {END, *SIGNS, *RELATIONS, ":", "->", "<->", "[", "]", "*", "^", ",", "."}

_NUMBER = r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_IS_NUMBER = re.compile(_NUMBER).fullmatch
# An index in brackets belongs to its name, signs and all: x[a-b], x(-1).
_NAME = r"[^-+<>=:*^\[\],.](?:\[[^\[\]^*]*\]|\([^()<>=]*\)|[^-+<>=:*^\[\]])*"
_PIECES = re.compile(
    rf"^[^:]+(?=:)|^(?i:semi-(?:continuous|integers?)|multi-objectives)$"
    rf"|<?->|[<>=]=|=[<>]|{_NUMBER}|{_NAME}|."
)
_INFINITY = re.compile(r"[+-]inf(inity)?", re.I)
_SPACED_COMMENT = re.compile(r"(?<!\S)\\.*")
_COMMENT = re.compile(r"\\.*")
_LOOK_AHEAD = 6


class Tokens:
    """A file's tokens and a place among them. `spaced` says that only spaces end a name."""

    def __init__(self, path: str, text: str, spaced: bool) -> None:
        self.path, self.spaced = path, spaced
        if "\\" in text:
            text = (_SPACED_COMMENT if spaced else _COMMENT).sub("", text)
        self._lines = text.split("\n")
        pieces = _Pieces(text, spaced)
        self.items: list[str] = []
        self._starts: list[int] = []
        for line in self._lines:
            self._starts.append(len(self.items))
            self.items += chain.from_iterable(map(pieces.__getitem__, line.split()))
        self._count = len(self.items)
        self.items += [END] * _LOOK_AHEAD
        self.numbers = {token: float(token) for token in set(self.items) if _IS_NUMBER(token)}
        self._doubtful = pieces.doubtful()
        self.rewind()

    def rewind(self) -> None:
        """Go to the first token, and forget what was noted on the way."""
        self.place = 0
        self.notes = Notes(self.path)
        if word := self._doubtful:
            line = next(n for n, line in enumerate(self._lines, 1) if word in line.split())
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


class _Pieces(dict[str, list[str]]):
    """The tokens of each word of a text."""

    def __init__(self, text: str, spaced: bool) -> None:
        super().__init__((word, _PIECES.findall(word)) for word in dict.fromkeys(text.split()))
        self._spaced = spaced
        self._glued = [word for word, parts in self.items() if len(parts) > 1]
        if spaced:
            self.update({word: self._whole(word) for word in self._glued})

    def _stands_alone(self, part: str) -> bool:
        return part in self or part in SYMBOLS or _IS_NUMBER(part) is not None

    def _whole(self, word: str) -> list[str]:
        if word.endswith(":"):
            return self[word] if word.endswith("::") else [word[:-1], ":"]
        # Made of other variables, a word is an expression that someone has added by hand.
        if _INFINITY.fullmatch(word) or all(map(self._stands_alone, self[word])):
            return self[word]
        return [word]

    def doubtful(self) -> str | None:
        """A word that was cut at a sign, although the rest of the file suggests one name."""
        cut = [word for word in self._glued if len(self[word]) > 1 and ":" not in word]
        if not self._spaced and any(RELATIONS.keys() & self[word] for word in cut):
            return None
        for word in cut:
            parts = self[word]
            if self._spaced and parts[0] not in SYMBOLS:
                return word
            if not self._spaced and "-" in word[1:] and not all(map(self._stands_alone, parts)):
                return word
        return None
