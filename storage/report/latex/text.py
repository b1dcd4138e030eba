"""Text that pdfLaTeX prints as it is, and how much room it takes."""

from __future__ import annotations

import functools
import re
import unicodedata
from dataclasses import dataclass

# In TeX's default encoding only the typewriter font has all of ASCII.
_SPELLINGS = {
    **{c: rf"\texttt{{\char{ord(c)}}}" for c in '\\{}$^~|"`'},
    **{c: "\\" + c for c in "_&%#"},
    **{c: f"{{{c}}}" for c in "[]*"},
    "<": "$<$",
    ">": "$>$",
    "-": "-{}",
    "'": "'{}",
    "–": "--{}",
    "—": "---{}",
    "−": "$-$",
    "×": r"$\times$",
    "†": r"$\dagger$",
    "’": "'{}",
    **{c: rf"{{\{name}}}" for c, name in zip("ßøØæÆ", ("ss", "o", "O", "ae", "AE"), strict=True)},
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))

# Computer Modern's widths in em, rounded up. It is wider than the other usual text fonts.
_WIDTHS = {
    character: em
    for em, characters in (
        (0.28, "il.,:;'![]"),
        (0.34, "fj -"),
        (0.40, "trs()I_"),
        (0.45, "cez"),
        (0.50, "ago0123456789–/*?"),
        (0.56, "bdhknpquvxyJS"),
        (0.73, "wBCEFLPTZ"),
        (0.79, "ADGHKNOQRUVXY+=<>−@&"),
        (0.84, "m%#"),
    )
    for character in characters
}
_WIDEST = 1.03
_EMPHASIS = 1.17
_LONGEST_WORD = 20


@dataclass(frozen=True)
class Font:
    size: int
    leading: float
    em: float
    """In points, as are the others. Small type is wider for its size."""

    def width(self, text: str, emphasised: bool = False) -> float:
        return _ems(text) * self.em * (_EMPHASIS if emphasised else 1)

    def wrap(self, text: str, room: float, emphasised: bool = False) -> list[str]:
        """Lines that fit, broken after spaces and underscores, or else anywhere."""
        if self.width(text, emphasised) <= room:
            return [text]
        lines = [""]
        for word in words(text):
            for piece in [word] if self.width(word.rstrip(), emphasised) <= room else word:
                if lines[-1] and self.width((lines[-1] + piece).rstrip(), emphasised) > room:
                    lines.append("")
                lines[-1] += piece
        return [line.rstrip() for line in lines]


def words(text: str) -> list[str]:
    """The pieces between which a line may break."""
    return re.split(r"(?<=[ _])(?! )", unicodedata.normalize("NFC", text))


def escape(text: str) -> str:
    """A character that pdfLaTeX lacks is shown by its code point."""
    return "".join(map(_spelling, _printed(text)))


def prose(text: str) -> str:
    """Escaped for a paragraph, in which TeX may break a word that is too long for a column."""
    return " ".join(
        r"\linebreak[0]".join(map(escape, _unbreakable(word))) for word in _printed(text).split(" ")
    )


def _unbreakable(word: str) -> list[str]:
    """A long word breaks after its punctuation, or failing that anywhere."""
    parts = [word] if len(word) <= _LONGEST_WORD else re.findall(r"[^/_.-]+.?|.", word)
    return [bit for part in parts for bit in ([part] if len(part) <= _LONGEST_WORD else part)]


@functools.lru_cache(4096)
def _ems(text: str) -> float:
    return sum(_WIDTHS.get(character, _WIDEST) for character in _printed(text))


def _printed(text: str) -> str:
    composed = unicodedata.normalize("NFC", text)
    return "".join(c if _spelling(c) else f"[U+{ord(c):04X}]" for c in composed)


@functools.cache
def _spelling(character: str) -> str:
    """Empty where there is none."""
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    if " " <= character <= "~":
        return character
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return rf"\{_ACCENTS[marks[0]]}{{{letter}}}"
    return ""
