"""Where a name in an LP file ends.

People write `3x-y` for two terms. Gurobi, SCIP, HiGHS and PuLP put spaces around every token, and
pass names such as `3x` or `x-y` through unchanged: their files are called spaced here.
"""

from __future__ import annotations

import re
from functools import cached_property
from itertools import filterfalse

from instances.formats.lines import NUMBER, is_number
from instances.text import lines_of, pieces

SIGNS = {"+": 1.0, "-": -1.0}
RELATIONS = {
    **dict.fromkeys(("<", "<=", "=<"), "<"),
    **dict.fromkeys((">", ">=", "=>"), ">"),
    **dict.fromkeys(("=", "=="), "="),
}
INFINITE = ("inf", "infinity")
END = ""
"""The token after the last."""
SYMBOLS = {END, *SIGNS, *RELATIONS, ":", "->", "<->", "[", "]", "*", "^", ",", "."}

# An index in brackets belongs to its name, signs and all: x[a-b], x(-1).
_NAME = r"[^-+<>=:*^\[\],.\s0-9](?:[^-+<>=:*^\[\]\s(]++|\[[^\[\]^*\s]*+\]|\([^()<>=\s]*+\)|\()*+"
WHOLE_NAME = re.compile(_NAME)
_TOKEN = rf"{_NAME}|{NUMBER.pattern}|<?->|[<>=]=|=[<>]|\S"
_PIECES = re.compile(rf"^[^:]+(?=:)|^(?i:semi-(?:continuous|integers?)|multi-objectives)$|{_TOKEN}")
_UP_TO_GLUED_WORD = re.compile(rf"((?:\s*+(?:(?>{_TOKEN})|[^\s:]++:)(?!\S))*+\s*+)(\S*)")
_PLUS, _MINUS = (re.compile(rf"\{sign}(?<!\S.)(?=(?i:inf(?:inity)?)(?!\S))") for sign in "+-")
"""The signs of infinity."""
_LABEL_END = re.compile(r":(?<=[^\s:]:)(?!\S)")
_COMMENT = re.compile(r"\\.*")
_SPACED_COMMENT = re.compile(r"\\(?<!\S\\).*")


class Words:
    """Parts the words of a file's text."""

    def __init__(self, text: str, spaced: bool) -> None:
        self._text, self._spaced = text, spaced
        self._comment = _SPACED_COMMENT if spaced else _COMMENT
        self._doubtful = ""
        self._glues_relations = False

    def parted(self, piece: str) -> str:
        """Whole lines of the text, without comments and with a space between any two tokens."""
        piece = _MINUS.sub("- ", _PLUS.sub("+ ", self._comment.sub("", piece)))
        piece = _UP_TO_GLUED_WORD.sub(lambda run: run[1] + self._part(run[2]), piece)
        return _LABEL_END.sub(" :", piece)

    def doubtful(self) -> tuple[int, str] | None:
        """The line of a word that was cut although the file suggests one name, and the word."""
        word = self._doubtful
        if not word or (self._glues_relations and not self._spaced):
            return None
        lines = (self._comment.sub("", line) for line in lines_of(self._text))
        return next((n for n, line in enumerate(lines, 1) if word in line.split()), 1), word

    @cached_property
    def _words(self) -> set[str]:
        """All but the numbers, of which there may be millions."""
        uncommented = (self._comment.sub("", piece) for piece in pieces(self._text))
        words = (word for piece in uncommented for word in set(piece.split()))
        return set(filterfalse(NUMBER.fullmatch, words))

    def _stand_alone(self, parts: list[str]) -> bool:
        return all(part in SYMBOLS or is_number(part) or part in self._words for part in parts)

    def _part(self, word: str) -> str:
        if self._spaced and word.endswith(":") and not word.endswith("::"):
            return word
        parts = _PIECES.findall(word)
        if len(parts) < 2:
            return word
        # Made of other variables, a word is an expression that someone has added by hand.
        if self._spaced and not (word.endswith("::") or self._stand_alone(parts)):
            return word
        self._glues_relations = self._glues_relations or not RELATIONS.keys().isdisjoint(parts)
        joined = not (parts[0] in SYMBOLS or parts[-1] in SYMBOLS or ":" in parts)
        if joined and not self._doubtful:
            dashed = not self._spaced and "-" in word[1:] and not self._stand_alone(parts)
            self._doubtful = word if self._spaced or dashed else ""
        return " ".join(parts)
