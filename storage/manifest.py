"""The manifest, which marks a folder as a campaign and gives its format version."""

from __future__ import annotations

import json
import re
import uuid
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from storage.errors import DamageError, InputError
from storage.files import write_atomically
from storage.schema import FORMAT_VERSION

MANIFEST = "manifest.json"
_FORMAT = "cutbench-campaign"
_OWN = ("runs", "attempts", "progress", "starts", "plan.parquet")


def new_manifest() -> dict[str, Any]:
    return {
        "format": _FORMAT,
        "format_version": FORMAT_VERSION,
        "campaign_id": uuid.uuid4().hex,
        "created_at": datetime.now(UTC).isoformat(timespec="seconds"),
        "metadata": {},
    }


def write_manifest(folder: Path, manifest: dict[str, Any]) -> None:
    write_atomically(folder / MANIFEST, (json.dumps(manifest, indent=2) + "\n").encode())


def read_manifest(folder: Path, on_damage: Callable[[DamageError, Path], None]) -> dict[str, Any]:
    """The folder's manifest. A new one stands in for a damaged one, after `on_damage` is told."""
    path, content = folder / MANIFEST, None
    try:
        if not folder.is_dir():
            raise InputError(f"{folder}: {'not a' if folder.exists() else 'no such'} folder")
        with suppress(FileNotFoundError):
            content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    try:
        manifest = _parsed(content)
    except (ValueError, RecursionError) as error:
        if not holds_runs(folder):
            raise InputError(f"{folder}: not a campaign folder ({MANIFEST}: {error})") from None
        on_damage(DamageError(path, error), folder)
        # Workers that an earlier driver has left on a cluster are found by the identifier.
        found = re.search(rb'"campaign_id": "([0-9a-f]{32})"', content or b"")
        return new_manifest() | ({"campaign_id": found[1].decode()} if found else {})
    if (version := manifest["format_version"]) > FORMAT_VERSION:
        raise InputError(
            f"{folder}: written by a newer cutbench (format version {version}; this one reads up "
            f"to {FORMAT_VERSION}): upgrade cutbench"
        )
    return manifest


def holds_runs(folder: Path) -> bool:
    """Whether the folder is laid out as a campaign's, whatever has become of its manifest."""
    return any(folder.glob("runs/part-????????-????????.parquet"))


def _parsed(content: bytes | None) -> dict[str, Any]:
    if content is None:
        raise ValueError("it is missing")
    try:
        manifest = json.loads(content)
    except ValueError as error:
        raise ValueError(f"not valid JSON: {error}") from None
    if not isinstance(manifest, dict) or manifest.get("format") != _FORMAT:
        raise ValueError("not the manifest of a cutbench campaign")
    for key, kind in (("format_version", int), ("campaign_id", str), ("metadata", dict)):
        if not isinstance(manifest.get(key), kind):
            raise ValueError(f"it has no valid '{key}'")
        if manifest["format_version"] > FORMAT_VERSION:
            break
    return manifest


def refuse_inside_store(path: Path) -> None:
    """Output must not replace a campaign's own files, or lie where a glob would take it for one."""
    resolved = path.resolve()
    for own in (resolved, *resolved.parents):
        if own.name in _OWN and (own.parent / MANIFEST).is_file():
            raise InputError(f"{path}: {own.name} belongs to the campaign; choose another place")
