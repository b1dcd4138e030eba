"""Turns a campaign's `instances` into problems with distinct names."""

from __future__ import annotations

import glob
import logging
import os
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path

from instances import InputError, Problem, generate
from instances.decomposition import AUTO
from instances.digest import digest
from instances.errors import printable
from instances.files import Reading, stem
from instances.modelling import from_model, is_model
from instances.sets import catalog
from orchestrator.campaign import building
from orchestrator.campaign.file import CampaignFile, Source

_MADE = {
    "generate": ("name",),
    "problem": ("name",),
    "build": ("name", "arguments", "master", "decomposition"),
}
"""The keys that stand in for `path`, and those that may go with each."""

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Instance:
    name: str
    digest: str
    problem: Problem
    path: Path | None = None

    @property
    def size(self) -> int:
        """About the number of non-zeros in the model."""
        if network := self.problem.network:
            return 5 * network.unit_cost.size * len(network.probability)
        return self.problem.model.nonzeros


Loader = Callable[[], Instance]


def load_instances(file: CampaignFile) -> list[Instance]:
    """Each distinct problem once, in the file's order."""
    found: dict[str, Instance] = {}
    for source in file.keys.instances:
        for _, load in _loaders(source, file):
            instance = load()
            first = found.setdefault(instance.digest, instance)
            if (first.name, first.path) != (instance.name, instance.path):
                twins = (twin.path or twin.name for twin in (instance, first))
                _log.warning("%s holds the same problem as %s, and is left out", *twins)
    return _told_apart(list(found.values()))


def find_instance(file: CampaignFile, name: str, digest: str) -> Instance:
    """The campaign's instance with this digest, or else the one that now has this name.

    It reads the likeliest files first, and minds no fault in the others.
    """
    loaders, faults = [], []
    namesakes: list[Instance] = []
    for source in file.keys.instances:
        try:
            loaders += _loaders(source, file)
        except InputError as error:
            faults.append(error)
    for label, load in sorted(loaders, key=lambda loader: loader[0] not in name):
        if namesakes and label not in name:
            break
        try:
            instance = load()
        except InputError as error:
            faults += [error] * (label in name)
            continue
        if instance.digest == digest:
            return instance
        if name in (instance.name, _with_folder(instance), f"{instance.name}~{digest[:8]}"):
            namesakes.append(instance)
    if not namesakes:
        raise faults[-1] if faults else InputError(f"{file.name} does not list {name}")
    return namesakes[0]


def keep_names(instances: list[Instance], stored: Mapping[str, str]) -> list[Instance]:
    """Give each problem the name that its digest has in a folder, so that it never has two."""
    taken = {stored[item.digest] for item in instances if item.digest in stored}
    named = []
    for item in instances:
        name = stored.get(item.digest) or (_marked(item) if item.name in taken else item.name)
        if name != item.name:
            _log.info("%s is called %s in this folder", item.path or item.name, name)
        named.append(replace(item, name=name))
    return named


def _loaders(source: Source, file: CampaignFile) -> list[tuple[str, Loader]]:
    """For each instance of an entry, what its name begins with, and the function that makes it."""
    folder, split = file.folder("instances"), source.decomposition
    name = source.name or _name_of_call(source)

    def instance(problem: Problem, path: Path | None = None) -> Instance:
        return Instance(printable(name or problem.name), digest(problem), problem, path)

    def read(reading: Reading) -> Instance:
        return instance(reading.problem(decomposition, source.master), Path(reading.path))

    def make() -> Instance:
        with file.blaming("instances", source.build or "generate"):
            if source.generate:
                return instance(generate(**source.generate.model_dump(exclude_none=True)))
            return instance(source.problem or _built(source, folder, decomposition))

    with file.blaming("instances", source.path or source.build or ""):
        _check_keys(source)
        readings = _readings(source, folder) if source.path else []
    with file.blaming("instances", split or ""):
        decomposition = _one_file(split, folder) if split and split != AUTO else split
    files = [(name or stem(one.path), partial(read, one)) for one in readings]
    return [*files] or [(name, make)]


def _check_keys(source: Source) -> None:
    for key, others in _MADE.items():
        if getattr(source, key):
            if source.model_fields_set - {key, *others}:
                allowed = ", ".join(map(repr, others))
                raise InputError(f"an instance with {key!r} takes no other key but {allowed}")
            return
    if source.path is None:
        raise InputError("an instance needs either 'path', 'generate' or 'build'")
    if source.arguments is not None:
        raise InputError("an instance's 'arguments' are those of its 'build'")


def _built(source: Source, folder: Path, decomposition: str | Path | None) -> Problem:
    path, _, function = (source.build or "").rpartition(":")
    if not (path and function.isidentifier()):
        raise InputError(f"build takes FILE.py:FUNCTION, not {source.build!r}")
    made = building.call(_one_file(path, folder), function, source.arguments or {})
    if is_model(made):
        return from_model(made, source.master, decomposition=decomposition)
    if not isinstance(made, Problem):
        raise InputError(f"{function} must return a Problem or a model, not {made!r:.60}")
    if source.master or decomposition:
        raise InputError(f"{function} returns a Problem, which is split already")
    return made


def _name_of_call(source: Source) -> str:
    """The function and its arguments, which tell the instances of one model apart."""
    arguments = (f"{key}-{value!s:.20}" for key, value in (source.arguments or {}).items())
    return "_".join([(source.build or "").rpartition(":")[2], *arguments])


def _readings(source: Source, folder: Path) -> list[Reading]:
    """Each instance file of an entry, with each of its scenario files."""
    assert source.path is not None
    paths = _set_members(source.path) or matching_files(source.path, folder)
    scenarios = matching_files(source.scenarios, folder) if source.scenarios else [None]
    stages = _one_file(source.stages, folder) if source.stages else None
    if "seed" in source.model_fields_set and source.sample is None:
        raise InputError("an instance's 'seed' is that of its 'sample'; runs take 'seeds'")
    keys = source.model_dump(
        include={"format", "first_scenarios", "reverse_arcs", "sample", "seed"}
    )
    readings = [
        Reading(path, scenarios=scenario, stages=stages, **keys)
        for path in paths
        for scenario in scenarios
    ]
    if source.name and len(readings) > 1:
        raise InputError(f"the name {source.name!r} is given to {len(readings)} instances")
    return readings


def _set_members(entry: str) -> list[Path]:
    """The files of `SET` or `SET:PATTERN`; none if the entry names no set."""
    name, _, pattern = entry.partition(":")
    if name not in catalog.SETS:
        return []
    paths = catalog.set_paths(name)
    if not pattern:
        return paths
    # A member that the set leaves out as infeasible can still be asked for by its exact name.
    matches = [path for path in paths if fnmatchcase(stem(path), pattern)] or [
        path for path in catalog.set_folder(name).iterdir() if stem(path) == pattern
    ]
    if not matches:
        raise InputError(f"no instance of the set {name} matches {pattern!r}")
    return matches


def matching_files(entry: str, folder: Path) -> list[Path]:
    """The file that an entry names, or those that match it as a pattern."""
    pattern = os.path.expanduser(entry)  # noqa: PTH111 (pathlib's raises for an unknown user)
    for spelling in (pattern, pattern.replace("\\", "/")):
        if (folder / spelling).is_dir():
            raise InputError(f"{entry!r} is a folder; name its files, as in {entry + '/*'!r}")
        if (folder / spelling).exists():
            return [folder / spelling]
        matches = glob.glob(spelling, root_dir=folder, recursive=True)  # noqa: PTH207
        if paths := [folder / name for name in sorted(matches) if not (folder / name).is_dir()]:
            return paths
    sets = ", ".join(catalog.SETS)
    raise InputError(f"{entry!r} matches no file in {folder.absolute()}, and no set ({sets})")


def _one_file(entry: str, folder: Path) -> Path:
    first, *others = matching_files(entry, folder)
    if others:
        raise InputError(f"{entry!r} matches {len(others) + 1} files, where one is needed")
    return first


def _told_apart(instances: list[Instance]) -> list[Instance]:
    """Namesakes get their folder's name in front, or else a piece of their digest behind."""
    for rename in (_with_folder, _marked):
        counts = Counter(item.name for item in instances)
        renamed = [rename(item) if counts[item.name] > 1 else item.name for item in instances]
        unique = Counter(renamed)
        instances = [
            replace(item, name=name) if unique[name] == 1 else item
            for item, name in zip(instances, renamed, strict=True)
        ]
    return instances


def _with_folder(item: Instance) -> str:
    return printable(f"{item.path.absolute().parent.name}/{item.name}") if item.path else item.name


def _marked(item: Instance) -> str:
    return f"{item.name}~{item.digest[:8]}"
