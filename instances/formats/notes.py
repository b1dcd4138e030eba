"""Doubts about a file, gathered while reading it and told once the reading has succeeded."""

from __future__ import annotations

import warnings

from instances.errors import InputWarning, printable


class Notes:
    """One warning for each kind of doubt, however often a file raises it."""

    def __init__(self, path: str) -> None:
        self._path = path
        self._first: dict[str, str] = {}
        self._count: dict[str, int] = {}

    def add(self, line: int, template: str, name: str = "") -> None:
        """Note a doubt. Its kind is the `template`, in which {} stands for the quoted `name`."""
        if template not in self._first:
            self._first[template] = f"{self._path}, line {line}: {template.format(quote(name))}"
        self._count[template] = self._count.get(template, 0) + 1

    def warn(self) -> None:
        for template, message in self._first.items():
            others = self._count[template] - 1
            more = f" ({others:,} more like it)" if others else ""
            warnings.warn(printable(message + more), InputWarning, stacklevel=3)


def quote(text: str) -> str:
    """A piece of a file, short enough for a message."""
    return repr(text[:60])
