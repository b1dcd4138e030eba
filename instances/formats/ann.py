"""CPLEX's annotation files, which give each variable's block."""

from __future__ import annotations

import re
from xml.parsers import expat

import numpy as np

from instances.errors import InputError
from instances.model import LinearModel
from instances.problem import MASTER, Indices

_PARTITION = "cpxBendersPartition"
_VARIABLES = "1"
"""The type of object that stands for columns."""


def parse(path: str, text: str, model: LinearModel) -> Indices:
    """Each variable's block, or MASTER."""
    reader = _Reader(path, model)
    try:
        reader.parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise InputError(f"{path}, line {error.lineno}: not valid XML: {cause}") from None
    if reader.default is None:
        raise InputError(f"{path}: there is no annotation named {_PARTITION}")
    values = np.full(len(model.names), reader.default)
    values[list(reader.values)] = list(reader.values.values())
    return np.where(values == 0, MASTER, values)


class _Reader:
    def __init__(self, path: str, model: LinearModel) -> None:
        self.default: int | None = None
        self.values: dict[int, int] = {}
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self._element
        self.parser.StartDoctypeDeclHandler = self._refuse_definitions
        self._path, self._names = path, model.names
        self._columns = {name: column for column, name in enumerate(model.names)}
        self._in_partition = self._in_variables = False

    def _error(self, cause: str) -> InputError:
        return InputError(f"{self._path}, line {self.parser.CurrentLineNumber}: {cause}")

    def _refuse_definitions(self, *_: object) -> None:
        raise self._error("an annotation file has no DOCTYPE")

    def _element(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "CPLEXAnnotation":
            self._in_partition = attributes.get("name") == _PARTITION
            if self._in_partition:
                self.default = self._number({"default": "0"} | attributes, "default")
        elif tag == "object":
            self._in_variables = attributes.get("type") == _VARIABLES
        elif tag == "anno" and self._in_partition and self._in_variables:
            column, value = self._column(attributes), self._number(attributes, "value")
            if self.values.setdefault(column, value) != value:
                raise self._error(f"a second block for the variable {self._names[column]!r}")

    def _number(self, attributes: dict[str, str], key: str) -> int:
        text = attributes.get(key, "").strip()
        if not re.fullmatch(r"[0-9]{1,9}", text):
            raise self._error(f"the {key} is {text[:30]!r}, not a whole number from 0 to 10⁹ − 1")
        return int(text)

    def _column(self, attributes: dict[str, str]) -> int:
        """By name, which holds whatever the order of the model's file, or else by index."""
        if name := attributes.get("name"):
            if name not in self._columns:
                raise self._error(f"the model has no variable {name[:60]!r}")
            return self._columns[name]
        if (index := self._number(attributes, "index")) >= len(self._names):
            raise self._error(f"the model has no variable of index {index}")
        return index
