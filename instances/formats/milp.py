"""The two formats that hold any mixed-integer linear programme."""

from __future__ import annotations

import re
from dataclasses import replace

from instances.formats import lp, mps
from instances.formats.model_files import CONSTANT, CONSTANT_NOTE
from instances.model import LinearModel

_PREAMBLE = 1000
_XPRESS_ESCAPES = re.compile(r"(?:[*\\].*\n){0,3}[*\\] ?Names escaped using: @")


def parse_model(path: str, text: str, format: str) -> LinearModel:
    """The model in the text of an "mps" or "lp" file; `path` is only for messages."""
    model = (mps.parse if format == "mps" else lp.parse)(path, text)
    if CONSTANT_NOTE in text[:_PREAMBLE]:
        return _with_constant(model)
    if not _XPRESS_ESCAPES.match(text):
        return model
    names, row_names = list(map(_unescape, model.names)), list(map(_unescape, model.row_names))
    return replace(model, names=names, row_names=row_names)


def _with_constant(model: LinearModel) -> LinearModel:
    """A model that we wrote, without the variable that carries its constant."""
    *names, last = model.names
    fixed = model.lower[-1] == model.upper[-1] == 1
    if last != CONSTANT or not fixed or len(names) in model.matrix.indices:
        return model
    return replace(
        model,
        cost=model.cost[:-1],
        matrix=model.matrix[:, :-1],
        integer=model.integer[:-1],
        lower=model.lower[:-1],
        upper=model.upper[:-1],
        names=names,
        offset=model.offset + float(model.cost[-1]),
    )


def _unescape(name: str) -> str:
    """A name before Xpress wrote x[1] as x@5B1@5D, and end as @_end."""
    plain = re.sub("@([2-7][0-9A-F])", lambda code: chr(int(code[1], 16)), name.removeprefix("@_"))
    return plain or name
