"""Names in plots: whole, told apart, and in a font that has their characters."""

from __future__ import annotations

import functools
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

from storage.errors import printable

_FONT = "DejaVu Sans"
_LINE = 46
_MOST_LINES = 3


@dataclass(frozen=True)
class Lettering:
    labels: dict[str, str]
    """By name, its text in a plot."""
    style: dict[str, Any]
    """The settings with which Matplotlib can draw them."""


def lettering(names: Sequence[str]) -> Lettering:
    """A character that no installed font has is shown by its code point, as in LaTeX."""
    texts = {name: unicodedata.normalize("NFC", printable(name)) for name in names}
    fonts, lacking = _fonts_for(frozenset("".join(texts.values())))
    labels, uses = {}, Counter[str]()
    for name, text in texts.items():
        label = _folded([f"[U+{ord(c):04X}]" if c in lacking else c for c in text])
        uses[label] += 1
        labels[name] = label if uses[label] == 1 else f"{label} ({uses[label]})"
    style: dict[str, Any] = {"font.family": [_FONT, *fonts.values()]}
    if not all(path.lower().endswith(".ttf") for path in fonts):
        style["pdf.fonttype"] = 3  # only TrueType can be embedded as type 42
    return Lettering(labels, style)


def width(text: str) -> int:
    """In Latin letters."""
    return sum(1 + (unicodedata.east_asian_width(character) in "WF") for character in text)


def _folded(letters: list[str]) -> str:
    """In lines. Of too many, the middle ones go: names tend to differ at their ends."""
    lines = [""]
    for letter in letters:
        if width(lines[-1] + letter) > _LINE:
            cut = max(map(lines[-1].rfind, " _/")) + 1
            cut = cut if cut > _LINE // 2 else len(lines[-1])
            lines[-1:] = [lines[-1][:cut], lines[-1][cut:]]
        lines[-1] += letter
    if len(lines) > _MOST_LINES:
        lines = [lines[0] + "…", *lines[1 - _MOST_LINES :]]
    return "\n".join(lines)


@functools.lru_cache(8)
def _fonts_for(characters: frozenset[str]) -> tuple[dict[str, str], set[str]]:
    """By path, the further font families that these need, and the characters that none has."""
    lacking = set(characters) - _held(font_manager.findfont(_FONT), characters)
    fonts: dict[str, str] = {}
    if lacking:
        # Matplotlib's own list is cached, and would miss a font that was installed since.
        held = {path: _held(path, frozenset(lacking)) for path in font_manager.findSystemFonts()}
        useful = [path for path in held if held[path]]
        for path in sorted(useful, key=lambda p: (_is_styled(p), -len(held[p]), p)):
            if held[path] & lacking:
                font_manager.fontManager.addfont(path)
                fonts[path] = FT2Font(path).family_name
                lacking -= held[path]
    return fonts, lacking


def _is_styled(path: str) -> bool:
    return FT2Font(path).style_name not in ("Regular", "Book")


def _held(path: str, characters: frozenset[str]) -> set[str]:
    try:
        font = FT2Font(path)
    except (OSError, RuntimeError):
        return set()
    if not font.scalable or "lastresort" in font.family_name.lower().replace(" ", ""):
        return set()  # the one has bitmaps only, and the other a box for every character
    return {character for character in characters if font.get_char_index(ord(character))}
