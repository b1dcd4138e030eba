"""A digest of code that has no file, such as a notebook's class, and of the values that it uses.

A pickle will not serve: it holds file names, line numbers and random identifiers, which differ
each time that the same notebook is run.
"""

import dis
import hashlib
import sys
from collections.abc import Iterable, Mapping, Set
from contextlib import suppress
from functools import cached_property
from operator import attrgetter
from types import CodeType, FunctionType, ModuleType
from typing import Any

_BOOKKEEPING = {"__dict__", "__firstlineno__", "__slotnames__", "__weakref__", "_abc_impl"}


class Fingerprint:
    def __init__(self, value: object) -> None:
        self.modules: set[str] = set()
        """Those that the value refers to by name. Their source is not part of the digest."""
        self._enclosing: list[int] = []
        self.digest = self._digest(value)

    def _digest(self, value: object) -> str:
        if isinstance(value, bool | int | float | complex | str | bytes | None):
            text = repr(value)
        elif id(value) in self._enclosing:
            text = f"cycle {self._enclosing.index(id(value))}"
        else:
            self._enclosing.append(id(value))
            parts = [self._digest(part) for part in self._parts(value)]
            self._enclosing.pop()
            text = f"{type(value).__name__}{sorted(parts) if isinstance(value, Set) else parts}"
        return hashlib.sha256(text.encode()).hexdigest()

    def _parts(self, value: Any) -> Iterable[object]:
        if isinstance(value, ModuleType):
            self.modules.add(value.__name__)
            return [value.__name__]
        if isinstance(value, type | FunctionType) and _is_importable(value):
            self.modules.add(value.__module__)
            return [value.__module__, value.__qualname__]
        match value:
            case list() | tuple() | Set():
                return value
            case Mapping():
                return list(value.items())
            case type():
                members = {k: v for k, v in vars(value).items() if k not in _BOOKKEEPING}
                return [value.__bases__, members]
            case FunctionType():
                return _function_parts(value)
            case CodeType():
                self.modules.update(_operands(value, "IMPORT_NAME"))
                return [value.co_code, value.co_consts, value.co_names, value.co_varnames]
            case property():
                return [value.fget, value.fset]
            case cached_property():
                return [value.func]
        if callable(value) and hasattr(value, "__wrapped__"):  # a static, cached or jitted function
            return [value.__wrapped__]
        try:
            state = value.__reduce_ex__(2)
        except TypeError:  # it has none that could reach a worker
            return []
        return [state] if isinstance(state, str) else [*state[:3], *map(_listed, state[3:5])]


def _is_importable(value: type | FunctionType) -> bool:
    with suppress(AttributeError, KeyError):
        found = attrgetter(value.__qualname__)(sys.modules[value.__module__])
        return found is value and value.__module__ != "__main__"
    return False


def _function_parts(function: FunctionType) -> list[object]:
    names = _operands(function.__code__, "LOAD_GLOBAL", "LOAD_NAME")
    used = {name: function.__globals__.get(name) for name in sorted(names - {"__name__"})}
    cells = []
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # not yet assigned
            cells.append(cell.cell_contents)
    return [function.__code__, function.__defaults__, function.__kwdefaults__, used, cells]


def _operands(code: CodeType, *operations: str) -> set[str]:
    """The names that these instructions take, in the code and all that is nested in it."""
    names = {step.argval for step in dis.get_instructions(code) if step.opname in operations}
    nested = (inner for inner in code.co_consts if isinstance(inner, CodeType))
    return names.union(*(_operands(inner, *operations) for inner in nested))


def _listed(items: Iterable[object] | None) -> list[object]:
    return list(items or ())
