"""The actor that holds some blocks of one solve. It imports only what its blocks need."""

import pickle
from collections.abc import Callable
from typing import Any

from orchestrator.core import installation


class BlockHolder:
    _function: Callable[[Any], Any]

    def build(self) -> str:
        return installation.build()

    def answer(self, builder: bytes | None, question: object) -> object:
        """The builder comes as bytes, since Ray would make its arrays read-only."""
        if builder is not None:
            self._function = pickle.loads(builder)()
        return self._function(question)
