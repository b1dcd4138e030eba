"""Which cutbench this process runs, and how another process gets the same one."""

import hashlib
import os
from functools import cache
from importlib.util import find_spec
from pathlib import Path

_ROOT = Path(__file__).parents[2]
_PACKAGES = ("benders", "instances", "orchestrator", "storage")
_MOVED_IN_A_WHEEL = Path("orchestrator/cutbench.py")


@cache
def build() -> str:
    """A digest of the source, which tells apart two builds that bear one version."""
    digest = hashlib.sha256()
    for package in _PACKAGES:
        for path in sorted(set((_ROOT / package).rglob("*.py")) - {_ROOT / _MOVED_IN_A_WHEEL}):
            source = path.read_bytes().replace(b"\r\n", b"\n")
            digest.update(os.fsencode(path.relative_to(_ROOT)) + b"\0" + source + b"\0")
    return digest.hexdigest()[:12]


def namesake() -> str | None:
    """What to tell a user whose own file would be imported in place of one of our packages."""
    for name in _PACKAGES:
        origin = (spec := find_spec(name)) and spec.origin
        if origin and Path(origin).resolve() != (_ROOT / name / "__init__.py").resolve():
            return f"{origin} has the name of cutbench's package {name!r}, and hides it; rename it"
    return None


def search_path() -> dict[str, str]:
    """The variable that leads a new Python to this very checkout; none is needed once installed."""
    if _ROOT.name in ("site-packages", "dist-packages"):
        return {}
    paths = filter(None, [str(_ROOT), os.environ.get("PYTHONPATH")])
    return {"PYTHONPATH": os.pathsep.join(paths)}
