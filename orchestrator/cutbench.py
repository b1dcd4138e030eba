"""Solve mixed-integer programmes by Benders decomposition, and compare methods of doing so.

problem = cutbench.read("model.mps")            # or from_model, from_scenarios, from_arrays
result = cutbench.solve(problem, time_limit=60)
store = cutbench.run("study.toml", out="out/study")
cutbench.report("out/study")
"""

# This file is installed as the top-level module `cutbench`. An editable install copies it too, so
# it holds only what must happen before any of our packages can be imported.

import sys
import warnings
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from benders import *  # noqa: F403
    from instances import *  # noqa: F403
    from instances.modelling import from_model  # noqa: F401
    from instances.modelling.scenarios import from_scenarios  # noqa: F401
    from orchestrator.api.campaigns import *  # noqa: F403
    from orchestrator.api.planning import *  # noqa: F403
    from orchestrator.api.reports import *  # noqa: F403
    from orchestrator.api.solving import *  # type: ignore[assignment]  # noqa: F403

_PACKAGES = ("benders", "instances", "orchestrator", "storage")


class _OurPackages:
    """Finds our packages even where a user's file of the same name comes first on the path."""

    def __init__(self) -> None:
        for folder in map(Path, sys.path):
            if all((folder / name / "__init__.py").is_file() for name in _PACKAGES):
                self._folder = folder.resolve()
                return
        raise ImportError("cutbench's packages are not on sys.path; install it again")

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        package, _dot, module = name.partition(".")
        if package not in _PACKAGES or "." in module:
            return None
        if not module:
            return PathFinder.find_spec(name, [str(self._folder)])
        if not PathFinder.find_spec(name, [str(self._folder / package)]):
            for theirs in (Path(folder, package).absolute() for folder in sys.path):
                if PathFinder.find_spec(name, [str(theirs)]):
                    raise ImportError(f"{_clash(theirs, package)}, which hides {name}; rename it")
        return None

    def check_namesake(self, name: str) -> None:
        """Python has room for one module of each name, so tell the user if theirs loses."""
        imported = name in sys.modules
        spec = PathFinder.find_spec(name)
        file = getattr(sys.modules[name], "__file__", None) if imported else spec and spec.origin
        if not file or Path(file).resolve() == (self._folder / name / "__init__.py").resolve():
            return
        clash = _clash(file, name)
        if imported:
            raise ImportError(f"{clash}, and was imported in its place; rename it")
        script = getattr(sys.modules.get("__main__"), "__file__", None)
        if not script or Path(script).resolve() != Path(file).resolve():
            warnings.warn(f"{clash}; rename it if you want to import it", stacklevel=3)


def _clash(path: object, package: str) -> str:
    return f"{path} has the name of cutbench's package {package!r}"


_ours = _OurPackages()
for _name in _PACKAGES:
    _ours.check_namesake(_name)
sys.meta_path.insert(0, _ours)

from orchestrator import api as _api  # noqa: E402

__all__ = _api.__all__


def __getattr__(name: str) -> Any:
    return _api.__getattr__(name)


def __dir__() -> list[str]:
    return __all__


if __name__ == "__main__":
    from orchestrator.cli import main

    main()
