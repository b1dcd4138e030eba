"""The two formats that hold any mixed-integer linear programme."""

from __future__ import annotations

from instances.formats import lp, mps
from instances.model import LinearModel


def parse_model(path: str, text: str, format: str) -> LinearModel:
    """The model in the text of an "mps" or "lp" file; `path` is only for messages."""
    return (mps.parse if format == "mps" else lp.parse)(path, text)
