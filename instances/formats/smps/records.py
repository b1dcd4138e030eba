"""The lines of a time or stochastic file."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from instances.errors import InputError
from instances.formats.lines import Line
from instances.formats.mps import ENDS
from instances.formats.notes import Notes
from instances.text import lines_of

_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))


@dataclass(frozen=True)
class Records:
    path: str
    text: str
    names: Collection[str]
    """The core's rows and variables. If one holds a space, fields have fixed positions."""
    notes: Notes
    phrases: Collection[str] = ()
    """Names of periods that hold spaces, and are one field all the same."""

    def read(self, sections: Collection[str]) -> Iterator[tuple[str, Line]]:
        """Each line before ENDATA, with the section that it opens, or else with ""."""
        if not self.text.strip():
            raise InputError(f"{self.path}: the file is empty")
        fixed = any(" " in name for name in self.names)
        for position, content in enumerate(lines_of(self.text), 1):
            fields = content.split()
            if not fields or (fields[0][0] in "*#" and fields[0] not in self.names):
                continue
            word, indented = fields[0].upper(), content[0].isspace()
            if word in ENDS and (len(fields) == 1 or fields[0] not in self.names):
                return
            if word in sections and not (indented and fields[0] in self.names):
                yield word, Line(self.path, position, fields)
                continue
            if fixed and indented:
                fields = [text for a, b in _FIXED_FIELDS if (text := content[a:b].strip())]
            elif "$" in content:
                fields = self._before_comment(fields)
            if fields:
                yield (
                    "",
                    Line(self.path, position, self._joined(fields) if self.phrases else fields),
                )
        if not self.text.rstrip(" \t").endswith("\n"):
            raise InputError(f"{self.path}, line {position}: the file ends mid-line, before ENDATA")
        self.notes.add(position, "there is no ENDATA; make sure that the file is complete")

    def _joined(self, fields: list[str]) -> list[str]:
        """A period is the last field of its line, or the last but one."""
        for words in map(str.split, self.phrases):
            for end in (len(fields), len(fields) - 1):
                start = end - len(words)
                if start > 1 and fields[start:end] == words:
                    return [*fields[:start], " ".join(words), *fields[end:]]
        return fields

    def _before_comment(self, fields: list[str]) -> list[str]:
        marks = (k for k, text in enumerate(fields) if text[0] == "$" and text not in self.names)
        return fields[: next(marks, None)]
