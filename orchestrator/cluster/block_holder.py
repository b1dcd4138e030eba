"""The actor that holds some blocks of one solve. It imports only what its blocks need."""

import pickle
from collections.abc import Callable, Collection, Mapping
from typing import Any

from orchestrator.core import installation


class BlockHolder:
    def __init__(self) -> None:
        self._functions: dict[int, Callable[[Any], Any]] = {}

    def build(self) -> str:
        return installation.build()

    def answer(
        self, asked: Mapping[int, bytes | None], kept: Collection[int], question: object
    ) -> list[object] | None:
        """`asked` has the builders that are new here as bytes: Ray would make arrays read-only.

        None says that a function is missing, as after a restart.
        """
        held = self._functions = {n: self._functions[n] for n in kept if n in self._functions}
        for number, builder in asked.items():
            if builder is not None:
                held[number] = _unpickled(builder)()
        return [held[n](question) for n in asked] if asked.keys() <= held.keys() else None


def _unpickled(builder: bytes) -> Any:
    try:
        return pickle.loads(builder)
    except ImportError as error:
        from instances import InputError

        raise InputError(f"a worker cannot import {error.name}; install it on every node") from None
