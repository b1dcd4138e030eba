"""Where a name in an LP file ends.

People write `3x-y` for two terms. Gurobi, SCIP, HiGHS and PuLP put spaces around every token, and
pass names such as `3x` or `x-y` through unchanged: their files are called spaced here.
"""

from __future__ import annotations

import re
from functools import cached_property

from instances.formats.lines import NUMBER, is_number

SIGNS = {"+": 1.0, "-": -1.0}
RELATIONS = {
    **dict.fromkeys(("<", "<=", "=<"), "<"),
    **dict.fromkeys((">", ">=", "=>"), ">"),
    **dict.fromkeys(("=", "=="), "="),
}
END = ""
"""The token after the last."""
SYMBOLS = {END, *SIGNS, *RELATIONS, ":", "->", "<->", "[", "]", "*", "^", ",", "."}

# An index in brackets belongs to its name, signs and all: x[a-b], x(-1).
_NAME = r"[^-+<>=:*^\[\],.\s0-9](?:[^-+<>=:*^\[\]\s(]++|\[[^\[\]^*\s]*+\]|\([^()<>=\s]*+\)|\()*+"
_TOKEN = rf"{_NAME}|{NUMBER.pattern}|<?->|[<>=]=|=[<>]|\S"
_PIECES = re.compile(rf"^[^:]+(?=:)|^(?i:semi-(?:continuous|integers?)|multi-objectives)$|{_TOKEN}")
_UP_TO_GLUED_WORD = re.compile(rf"((?:\s*+(?>{_TOKEN})(?!\S))*+\s*+)(\S*)")
_INFINITY = re.compile(r"[+-]inf(inity)?", re.I)
_COMMENT = re.compile(r"\\.*")
_SPACED_COMMENT = re.compile(r"\\(?<!\S\\).*")


class Words:
    """A file's text without its comments, and with a space between any two tokens."""

    def __init__(self, text: str, spaced: bool) -> None:
        self._spaced = spaced
        self._source = (_SPACED_COMMENT if spaced else _COMMENT).sub("", text)
        self._cut: dict[str, list[str]] = {}
        self.text = _UP_TO_GLUED_WORD.sub(lambda run: run[1] + self._part(run[2]), self._source)

    def doubtful(self) -> tuple[int, str] | None:
        """The line of a word that was cut although the file suggests one name, and the word."""
        if not self._spaced and any(RELATIONS.keys() & parts for parts in self._cut.values()):
            return None
        for word, parts in self._cut.items():
            if parts[0] in SYMBOLS or parts[-1] in SYMBOLS or ":" in parts:
                continue
            if self._spaced or ("-" in word[1:] and not self._stand_alone(parts)):
                lines = enumerate(self._source.split("\n"), 1)
                return next((number for number, line in lines if word in line.split()), 1), word
        return None

    @cached_property
    def _words(self) -> set[str]:
        return set(self._source.split())

    def _stand_alone(self, parts: list[str]) -> bool:
        return all(part in SYMBOLS or is_number(part) or part in self._words for part in parts)

    def _part(self, word: str) -> str:
        if (
            word.endswith(":")
            and not word.endswith("::")
            and (self._spaced or word.count(":") == 1)
        ):
            return f"{word[:-1]} :"
        parts = self._cut.get(word) or _PIECES.findall(word)
        if len(parts) < 2:
            return word
        # Made of other variables, a word is an expression that someone has added by hand.
        if self._spaced and not (
            word.endswith("::") or _INFINITY.fullmatch(word) or self._stand_alone(parts)
        ):
            return word
        self._cut[word] = parts
        return " ".join(parts)
