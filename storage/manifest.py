"""The manifest, which marks a folder as a campaign and gives its format version."""

from __future__ import annotations

import json
import uuid
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from storage.errors import InputError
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


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    try:
        if not folder.is_dir():
            raise InputError(f"{folder}: {'not a' if folder.exists() else 'no such'} folder")
        manifest = json.loads(path.read_bytes())
    except FileNotFoundError:
        raise InputError(f"{folder}: not a campaign folder (it has no {MANIFEST})") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except (json.JSONDecodeError, UnicodeDecodeError) as error:
        raise InputError(f"{path}: not valid JSON: {error}") from error

    if not isinstance(manifest, dict) or manifest.get("format") != _FORMAT:
        raise InputError(f"{path}: not the manifest of a cutbench campaign")
    version = manifest.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"{folder}: written by a newer cutbench (format version {version}; this one reads up "
            f"to {FORMAT_VERSION}): upgrade cutbench"
        )
    for key, kind in (("format_version", int), ("campaign_id", str), ("metadata", dict)):
        if not isinstance(manifest.get(key), kind):
            raise InputError(f"{path}: '{key}' is missing or damaged")
    return manifest


def refuse_inside_store(path: Path) -> None:
    """Output must not replace a campaign's own files, or lie where a glob would take it for one."""
    resolved = path.resolve()
    for own in (resolved, *resolved.parents):
        if own.name in _OWN and (own.parent / MANIFEST).is_file():
            raise InputError(f"{path}: {own.name} belongs to the campaign; choose another place")
