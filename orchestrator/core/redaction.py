"""Keeps licence credentials out of logs and messages."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

_SECRET_NAME = r"secret|password|accessid|licenseid|api_?key|studio_key|auth_?token"
_LABELLED_VALUE = rf"""((?:{_SECRET_NAME})\w*["']?[ \t]*(?:to value|[=:])[ \t]*)\S+"""
_GUROBI_FOLDERS = ("/opt/gurobi", "/Library/gurobi")
_SHORTEST = 6  # hiding every "1" would ruin a log, and give the value away
_HIDDEN = b"[hidden]"


def is_secret(name: str) -> bool:
    """Whether a parameter, variable or licence field of this name holds a credential."""
    return re.search(_SECRET_NAME, name, re.IGNORECASE) is not None


class Redactor:
    """Hides the credentials in an environment and its licence file, and any labelled as such."""

    def __init__(self, environment: Mapping[str, str]) -> None:
        values = {value for name, value in environment.items() if is_secret(name)}
        for name, value in _licence_fields(environment):
            if is_secret(name) or name.upper() in ("KEY", "CKEY", "CLOUDKEY"):
                values.add(value)
        known = [
            # A licence's number must not be cut out of the digits of a bound.
            rf"(?<![\d.]){value}(?!\.?\d)" if value.isdigit() else re.escape(value)
            for value in sorted(values, key=len, reverse=True)
            if len(value) >= _SHORTEST
        ]
        self._known = re.compile("|".join(known).encode(errors="surrogateescape") or rb"(?!)")
        self._labelled = re.compile(_LABELLED_VALUE.encode(), re.IGNORECASE)

    def __call__(self, text: bytes) -> bytes:
        return self._labelled.sub(rb"\1" + _HIDDEN, self._known.sub(_HIDDEN, text))

    def text(self, text: str) -> str:
        return self(text.encode(errors="replace")).decode()


def _licence_fields(environment: Mapping[str, str]) -> list[tuple[str, str]]:
    folders = [".", environment.get("HOME", "."), *_GUROBI_FOLDERS]
    files = [Path(folder, "gurobi.lic") for folder in folders]
    fields = []
    for file in [Path(environment.get("GRB_LICENSE_FILE", "")), *files]:
        with suppress(OSError):
            for line in file.read_text(errors="replace").splitlines():
                name, _, value = line.partition("=")
                fields.append((name.strip(), value.strip()))
    return fields
