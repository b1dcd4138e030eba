"""The published instance sets, where they are cached, and what is known about their optima."""

from __future__ import annotations

import csv
import functools
import os
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from typing import NamedTuple

from platformdirs import user_cache_path

from instances.digest import digest
from instances.errors import InputError
from instances.problem import Problem

__all__ = ["SETS", "KnownValue", "known_value", "set_paths"]

_PUBLISHER = "https://commalab.di.unipi.it/files/Data/MMCF"
_CREDIT = "Crainic, Frangioni and Gendron (2001)"
_SOURCES = {
    "highs": "proved with HiGHS on the undecomposed model",
    "or-library": "OR-Library (Beasley)",
    "vol-bnc": "best known, from ruishibasaki/Vol-BnC-FCMC; may be rounded by 1",
}


@dataclass(frozen=True)
class InstanceSet:
    url: str
    credit: str


SETS = {
    "canad-r": InstanceSet(f"{_PUBLISHER}/R.tgz", _CREDIT),
    "canad-c": InstanceSet(f"{_PUBLISHER}/C.tgz", _CREDIT),
    "canad-cplus": InstanceSet(f"{_PUBLISHER}/CPlus.tgz", _CREDIT),
}


class KnownValue(NamedTuple):
    value: float
    kind: str
    """`optimal`, or `upper_bound` for the best value known."""
    source: str


def known_value(instance: Problem | str) -> KnownValue | None:
    """What is known of a problem, given itself or its digest. For reports, never for solving."""
    row = _known().get(instance if isinstance(instance, str) else digest(instance))
    if row is None or row["kind"] == "infeasible":
        return None
    return KnownValue(float(row["value"]), row["kind"], _SOURCES[row["source"]])


def set_paths(name: str) -> list[Path]:
    """The cached files of a set, without those known to be infeasible."""
    folder = set_folder(name)
    listed = members(name)
    paths = [folder / f"{member}.dow" for member in listed if listed[member].feasible]
    if not listed:
        paths = sorted(folder.glob("*.dow"))
    if not paths or not all(path.is_file() for path in paths):
        raise InputError(f"the set {name} is not in {folder.parent}; run: cutbench fetch {name}")
    return paths


def set_folder(name: str) -> Path:
    if name not in SETS:
        raise InputError(f"unknown set {name!r}; sets are {', '.join(SETS)}")
    return Path(os.environ.get("CUTBENCH_CACHE") or user_cache_path("cutbench")).expanduser() / name


@dataclass(frozen=True)
class Member:
    digest: str
    feasible: bool


def members(name: str) -> dict[str, Member]:
    """A set's instances by name; none where their digests are not known."""
    return {
        row["instance"]: Member(row["digest"], row["kind"] != "infeasible")
        for row in _known().values()
        if row["set"] == name
    }


@functools.cache
def _known() -> dict[str, dict[str, str]]:
    text = resources.files("instances.sets").joinpath("known.csv").read_text("utf-8")
    return {row["digest"]: row for row in csv.DictReader(text.splitlines())}
