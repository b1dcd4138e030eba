"""The known objective values that a campaign's results are checked against."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator
from pathlib import Path

import polars as pl

import storage
from instances import InputError
from instances.files import stem
from instances.sets.catalog import KnownValue, known_value
from instances.text import read_text
from orchestrator.campaign.file import CampaignFile
from orchestrator.campaign.sources import Instance, matching_files
from orchestrator.core.messages import Row
from storage.foreign.numbers import with_numbers
from storage.foreign.sheet import sheet_of_text

_COLUMNS = ("reference_value", "reference_kind", "reference_source")
_KINDS = ("optimal", "upper_bound", "lower_bound", "best", "bestdual")
_SOLU_KINDS = {"=opt=": "optimal", "=best=": "best", "=bestdual=": "bestdual"}
_SOLU_WITHOUT_VALUE = ("=inf=", "=unbd=", "=unkn=", "=feas=")

_log = logging.getLogger(__name__)


def catalogued(digest: str) -> Row:
    """The reference columns from the values that come with cutbench."""
    return dict(zip(_COLUMNS, known_value(digest) or (None,) * 3, strict=True))


class References:
    """Those in the campaign's `references`, which go by name, and ours, which go by digest."""

    def __init__(self, file: CampaignFile) -> None:
        self._by_name: dict[str, list[KnownValue]] = {}
        self._paths: list[Path] = []
        for entry in file.keys.references:
            with file.blaming("references", entry):
                for path in matching_files(entry, file.folder("references")):
                    self._read(path)

    def columns(self, instance: Instance) -> Row:
        """The reference columns of a run on the instance."""
        listed = self._listed(instance)
        return dict(zip(_COLUMNS, listed, strict=True)) if listed else catalogued(instance.digest)

    def warn_if_unused(self, instances: list[Instance]) -> None:
        if self._paths and not any(map(self._listed, instances)):
            files, example = ", ".join(path.name for path in self._paths), instances[0].name
            _log.warning("no instance has a value in %s: they go by name, as %s", files, example)

    def _listed(self, instance: Instance) -> KnownValue | None:
        """An optimum if one is listed, or else the first value."""
        names = [instance.name]
        if instance.path and instance.name == stem(instance.path):
            names.append(instance.path.name)
        values = next((self._by_name[name] for name in names if name in self._by_name), None)
        if values is None:
            return None
        known = min(values, key=lambda known: (known.kind != "optimal", known.kind == "bestdual"))
        sides = ("upper_bound", "lower_bound")[:: -1 if instance.problem.maximise else 1]
        kinds = dict(zip(("best", "bestdual"), sides, strict=True))
        return known._replace(kind=kinds.get(known.kind, known.kind))

    def _read(self, path: Path) -> None:
        self._paths.append(path)
        text = read_text(path, fallback="cp1252")
        is_solu = ".solu" in map(str.lower, path.suffixes) or text.lstrip().startswith("=")
        for name, value, kind in _solu(path, text) if is_solu else _table(path, text):
            self._by_name.setdefault(name, []).append(KnownValue(value, kind, path.name))


def _solu(path: Path, text: str) -> Iterator[tuple[str, float, str]]:
    """MIPLIB's format, with lines such as `=opt= air05 26374`."""
    for number, line in enumerate(text.splitlines(), 1):
        words = line.partition("#")[0].split()
        if not words or words[0] in _SOLU_WITHOUT_VALUE:
            continue
        try:
            name, value, kind = words[1], float(words[2]), _SOLU_KINDS[words[0]]
        except (IndexError, KeyError, ValueError):
            expected = "=opt=, =best= or =bestdual=, a name and a number"
            raise InputError(f"{path}, line {number}: expected {expected}") from None
        if math.isfinite(value):
            yield name, value, kind


def _table(path: Path, text: str) -> Iterator[tuple[str, float, str]]:
    try:
        sheet = sheet_of_text(str(path), text, ("instance", "value"), ("instance", "value", "kind"))
        sheet = with_numbers(sheet, ["value"])
        kind = pl.lit("optimal")
        if "kind" in sheet.cells:
            kind = pl.col("kind").str.to_lowercase().fill_null(kind)
            unknown = pl.col("value").is_finite() & ~kind.is_in(_KINDS)
            sheet.refuse(unknown, "kind", f"is not one of {', '.join(_KINDS)}")
    except storage.InputError as error:
        raise InputError(str(error)) from None
    known = sheet.cells.filter(pl.col("value").is_finite())
    return known.select("instance", "value", kind).iter_rows()
