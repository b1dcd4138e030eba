"""Reading the arguments of the Python interface, with one line for each fault."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Set, ValuesView
from contextlib import contextmanager
from difflib import get_close_matches
from inspect import signature
from types import UnionType
from typing import Any

import numpy as np

import storage
from instances import InputError, Problem, read
from instances.modelling import from_model, is_model


@contextmanager
def one_input_error() -> Iterator[None]:
    """`storage` has an InputError of its own, and callers should need to catch only one."""
    try:
        yield
    except storage.InputError as error:
        raise InputError(str(error)) from None


def expect(name: str, value: object, kind: type | UnionType, wanted: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{name} must be {wanted}, not {value!r:.60}")


def as_problem(source: Any, options: Mapping[str, Any], caller: Callable[..., Any]) -> Problem:
    """A Problem itself, or that of a file or a model. `options` are the caller's other keywords."""
    reader = _reader(source)
    check_keywords(options, caller, reader)
    return reader(source, **options)


def check_keywords(
    options: Iterable[str], caller: Callable[..., Any], reader: Callable[..., Any]
) -> None:
    known = [*_keywords(caller), *_keywords(reader)]
    for name in options:
        if name not in known:
            near = get_close_matches(name, known, n=1)
            advice = f"did you mean {near[0]!r}?" if near else f"it takes {', '.join(known)}"
            raise InputError(f"{caller.__name__} has no argument {name!r} here; {advice}")


def _reader(source: object) -> Callable[..., Problem]:
    if isinstance(source, str | os.PathLike):
        return read
    if is_model(source):
        return from_model
    expect("problem", source, Problem, "a Problem, a file's path or a model")
    return lambda problem: problem


def plain(value: Any) -> Any:
    """With a TOML file's types for paths, NumPy's numbers, tuples, ranges and generators."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range | Set | Iterator | ValuesView | np.ndarray):
        return [plain(item) for item in value]
    return value


def _keywords(function: Callable[..., Any]) -> Iterable[str]:
    parameters = signature(function).parameters.values()
    return (item.name for item in parameters if item.default is not item.empty)
