"""The headings of an LP file, and telling them from variables of the same name."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import dataclass

from instances.formats import unsupported
from instances.formats.lp_tokens import Tokens
from instances.formats.lp_words import END

_SPELLINGS = {
    "minimise": "min, minimize, minimise, minimum",
    "maximise": "max, maximize, maximise, maximum",
    "constraints": "subject to, such that, st, s.t., st., subjectto, suchthat",
    "pool": "lazy constraints, user cuts, delayed rows, model cuts",
    "bounds": "bounds, bound",
    "general": "generals, general, gens, gen",
    "integer": "integers, integer, ints, int",
    "binary": "binaries, binary, bins, bin",
    "end": "end",
    unsupported.SEMI_CONTINUOUS: (
        "semi-continuous, semicontinuous, semi continuous, semis, semi, s.c., "
        "semi-integer, semi-integers, semi integer, semi integers, s.i."
    ),
    unsupported.PARTIAL_INTEGERS: "partial integers, partial integer, p.i.",
    unsupported.SOS: "sos",
    unsupported.PIECEWISE: "pwlobj, pwl",
    unsupported.GENERAL_CONSTRAINTS: "general constraints, general constraint, gencons, g.c.",
    unsupported.SCENARIOS: "scenario",
}
_SECTIONS = {words: kind for kind, listed in _SPELLINGS.items() for words in listed.split(", ")}
FIRST_WORDS = {words.split()[0] for words in _SECTIONS}
_ABBREVIATION = 4


@dataclass(frozen=True)
class Heading:
    kind: str
    """A key of the table above: what the section holds, or why it is refused."""
    words: tuple[str, ...]
    indentation: int

    @property
    def style(self) -> tuple[bool, bool]:
        return self.words[0].islower(), len(self.words[0]) <= _ABBREVIATION


def heading_at(tokens: Tokens, ahead: int = 0) -> Heading | None:
    """The heading that the next tokens spell, whether or not they are meant as one."""
    if tokens.peek(ahead).lower() not in FIRST_WORDS:
        return None
    pair = tokens.rest_of_line(2, ahead)
    for words in (pair, pair[:1]):
        if kind := _SECTIONS.get(" ".join(words).lower()):
            return Heading(kind, tuple(words), tokens.indentation(ahead))
    return None


def ends_list(tokens: Tokens, opened: Heading, variables: Container[str]) -> bool:
    """Whether the next token ends the list of variables under the heading `opened`.

    Grammar cannot tell a variable called `gen` from the heading there, so layout has to.
    """
    heading = heading_at(tokens)
    if heading is None or tokens.peek() not in variables or len(heading.words) > 1:
        return heading is not None
    if heading.kind == "end":
        return tokens.peek(1) == END
    if not tokens.starts_line() or heading.indentation != opened.indentation:
        return False
    if heading.style != opened.style:
        tokens.notes.add(tokens.line(), "read {} as a variable, not as a heading", tokens.peek())
        return False
    tokens.notes.add(tokens.line(), "read {} as a heading, not as the variable", tokens.peek())
    return True
