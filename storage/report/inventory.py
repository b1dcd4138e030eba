"""Writing a report's files without touching anyone else's.

The inventory lists what reports wrote into the folder, as `sha256sum` would. A file is a report's
to replace or remove only while it is listed and unchanged.
"""

from __future__ import annotations

import hashlib
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from storage.errors import InputError, writing_to
from storage.files import write_atomically
from storage.manifest import refuse_inside_store
from storage.statistics.phrases import listed

_INVENTORY = ".cutbench-report"
_ENTRY = re.compile(r"(?:([0-9a-f]{64})  )?((?:plots/|tables/)?\w[\w-]*\.(?:csv|html|tex|pdf|png))")
_COPYING_TAKES_S = 10


def check_destination(out: Path) -> None:
    refuse_inside_store(out)
    if blocking := next((p for p in (out, *out.parents) if p.exists() and not p.is_dir()), None):
        raise InputError(f"{blocking}: is a file, so it cannot hold a report")


def replace_report(
    out: Path, files: Mapping[str, bytes], inputs: Iterable[Path] = (), force: bool = False
) -> None:
    """Put these files in the last report's place, or refuse before anything has changed.

    With `force` they replace any file of their names, but still none of the `inputs`.
    """
    for folder in sorted({(out / name).parent for name in files}):
        check_destination(folder)
    digests = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    with writing_to(out):
        own = _own_files(out)
        for path in inputs:
            if any((out / name).resolve() == path.resolve() for name in {*files, *own}):
                raise InputError(f"{path}: the report would replace it; choose another --out")
        in_the_way = [
            out / name
            for name in sorted(files.keys() - own)
            if os.path.lexists(out / name) and _digest(out / name) != digests[name]
        ]
        _refuse_to_replace(in_the_way, force)

        out.mkdir(parents=True, exist_ok=True)
        _write_inventory(out, [*own.items(), *digests.items()])  # true wherever a crash stops this
        for name in own.keys() - files:
            (out / name).unlink()
        for name, content in files.items():
            (out / name).parent.mkdir(exist_ok=True)
            write_atomically(out / name, content)
        _write_inventory(out, digests.items())


def _refuse_to_replace(paths: list[Path], force: bool) -> None:
    if folders := [path for path in paths if path.is_dir()]:
        raise InputError(f"{folders[0]}: is a folder, where the report needs a file")
    if paths and not force:
        raise InputError(
            f"{listed(paths)}: not written by a report, or edited since; choose another --out, or "
            "add --force to replace"
        )


def _own_files(out: Path) -> dict[str, str]:
    """By name, the digests of the files that are still as a report wrote them."""
    inventory, own = out / _INVENTORY, {}
    lines = inventory.read_text("ascii", "replace").splitlines() if inventory.is_file() else []
    for recorded, name in (entry.groups() for line in lines if (entry := _ENTRY.fullmatch(line))):
        if (digest := _digest(out / name)) is None:
            continue
        # The first inventories held no digests, but they were written after their files.
        younger_by = (out / name).stat().st_mtime - inventory.stat().st_mtime
        if digest == recorded or (recorded is None and younger_by < _COPYING_TAKES_S):
            own[name] = digest
    return own


def _digest(path: Path) -> str | None:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else None


def _write_inventory(out: Path, digests: Iterable[tuple[str, str]]) -> None:
    lines = (f"{digest}  {name}\n" for name, digest in sorted(set(digests)))
    write_atomically(out / _INVENTORY, "".join(lines).encode())
