"""Instances that a user's Python function builds."""

from __future__ import annotations

import runpy
import traceback
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from benders.catalogue import user_modules
from instances import InputError


def call(path: Path, function: str, arguments: Mapping[str, Any]) -> object:
    """Run a Python file, which may import the modules beside it, and call one of its functions."""
    siblings = user_modules.find(user_modules.imported_names(path.read_bytes()), path.parent)
    user_modules.import_afresh(siblings)
    file = str(path.absolute())
    try:
        found = runpy.run_path(file, run_name="cutbench_build").get(function)
        if callable(found):
            return found(**arguments)
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f", line {frame.lineno}" for frame in frames if frame.filename == file]
        cause = f"{type(error).__name__}: {' '.join(str(error).split())}"
        raise InputError(f"{path}{''.join(lines[-1:])}: {cause}") from error
    raise InputError(f"{path} has no function {function!r}")
