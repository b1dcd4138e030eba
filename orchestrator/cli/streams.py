"""Keeping standard output for a command's answer, and everything else on standard error."""

from __future__ import annotations

import ctypes
import json
import math
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from functools import partial
from typing import Any


@contextmanager
def stdout_reserved() -> Iterator[None]:
    """Whatever solvers and plugins print meanwhile, from Python or from C, goes to stderr."""
    _flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr), warnings.catch_warnings():
            warnings.showwarning = partial(_show_warning, set())
            yield
    finally:
        _flush()
        os.dup2(saved, 1)
        os.close(saved)


def _flush() -> None:
    sys.stdout.flush()
    ctypes.CDLL(None).fflush(None)


def _show_warning(shown: set[str], message: Warning | str, *_: object, **__: object) -> None:
    from instances.errors import printable

    if (text := str(message)) not in shown:
        shown.add(text)
        print("warning:", printable(text), file=sys.stderr)


def strict_json(value: Any) -> str:
    """JSON has no infinity and no NaN, so those become null."""
    return json.dumps(_finite(value), allow_nan=False)


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
