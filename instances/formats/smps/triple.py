"""Finding the three files of a stochastic programme."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from instances.errors import InputError
from instances.text import read_instance_text

_SUFFIXES = {
    "core": (".cor", ".core"),
    "time": (".tim", ".time"),
    "stochastic": (".sto", ".stoch", ".stoc"),
    "list": (".smps",),
}
_OPTIONS = {"time": "--stages", "stochastic": "--scenarios"}
_PACKED = (".gz", ".bz2", ".xz", ".zip")


@dataclass(frozen=True)
class Triple:
    core: Path
    time: Path
    stochastic: Path

    @property
    def name(self) -> str:
        core, stochastic = _parts(self.core)[0], _parts(self.stochastic)[0]
        return stochastic if stochastic.startswith(core) else f"{core}+{stochastic}"


def is_smps(path: Path, accompanied: bool = False) -> bool:
    """By its extension. A core with neither of the others given or beside it is plain MPS."""
    if (role := _role(path)) == "core" and not accompanied:
        return any(_role(other) in _OPTIONS for other in _neighbours(path))
    return role is not None


def find(path: Path, time: Path | None, stochastic: Path | None) -> Triple:
    """From a `.smps` list or any of the three. Those not given have the stem of one that is."""
    role = _role(path) or "core"
    found = _listed(path) if role == "list" else {role: path}
    found |= {role: given for role, given in (("time", time), ("stochastic", stochastic)) if given}
    for role in ("core", "stochastic", "time"):
        if role not in found:
            found[role] = _sibling(role, [path, *found.values()])
    return Triple(**found)


def _parts(path: Path) -> tuple[str, str]:
    name = Path(path.stem if path.suffix.lower() in _PACKED else path.name)
    return name.stem, name.suffix.lower()


def _role(path: Path) -> str | None:
    return next((role for role, known in _SUFFIXES.items() if _parts(path)[1] in known), None)


def _neighbours(path: Path) -> list[Path]:
    try:
        return sorted(path.parent.iterdir())
    except (OSError, ValueError):
        return []


def _sibling(role: str, known: list[Path]) -> Path:
    suffixes = _SUFFIXES[role] + ((".mps",) if role == "core" else ())
    near: list[Path] = []
    for path in known:
        stem = _parts(path)[0].lower()
        for other in _neighbours(path):
            other_stem, suffix = _parts(other)
            if suffix in suffixes and other_stem.lower() == stem:
                return other
            if suffix in suffixes and other_stem.lower().startswith(stem[:3]):
                near.append(other)
    advice = f"name one with {_OPTIONS[role]}" if role in _OPTIONS else "give the core as FILE"
    examples = ", ".join(list(dict.fromkeys(other.name for other in near))[:4])
    raise InputError(
        f"{known[0]}: no {role} file ({suffixes[0]}) has the same stem; {advice}"
        + (f", such as {examples}" if examples else "")
    )


def _listed(path: Path) -> dict[str, Path]:
    """The extensions tell the files apart, or else their order: core, time, stochastic.

    An empty list leaves them to be found by its stem.
    """
    lines = (line.strip() for line in read_instance_text(path).splitlines())
    names = [line.replace("\\", "/") for line in lines if line and line[0] not in "*#"]
    if not names:
        return {}
    if len(names) != 3:
        raise InputError(f"{path}: expected 3 lines that name files, found {len(names):,}")
    files = [path.parent / name.strip('"') for name in names]
    roles = [_role(file) or "core" for file in files]
    order = ["core", "time", "stochastic"]
    return dict(zip(roles if set(roles) == set(order) else order, files, strict=True))
