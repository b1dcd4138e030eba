"""What a run saves and when, and what it takes from the checkpoint that it finds."""

import math
import warnings
from collections.abc import Callable
from pathlib import Path
from time import perf_counter

import numpy as np

from benders.checkpoint import folder
from benders.checkpoint.fingerprint import Part, fingerprint, problem_fingerprint
from benders.checkpoint.folder import Arrays, Stored
from benders.core.bounds import Bounds
from benders.core.model import Outcome
from instances import InputError, InputWarning, Problem
from instances.problem import Vector

_SHORTEST_S, _LONGEST_S, _SHARE_OF_RUN = 1.0, 60.0, 0.02
"""The interval grows with the run's age, between these two."""
_WORK_PER_SAVE = 50
"""In any case it is so many times as long as the last save took."""
_SECONDS_A_VARIABLE = 4e-8
"""A guess at what the first save will take."""
_NEGLIGIBLE_S = 0.05
"""A solved problem is saved a last time only if that takes less."""

Source = Callable[[], Arrays | None]
"""Gives a section's arrays, or None if the search was broken off as it changed them."""


class Checkpoint:
    """The incumbent and the bound of `bounds`, and a section for each part that calls `keep`."""

    def __init__(
        self, path: Path, problem: Problem, method: str, bounds: Bounds, elsewhere: str = ""
    ) -> None:
        """InputError says why the checkpoint in this folder is not for this run.

        `elsewhere` is the fingerprint of any scenarios that only workers hold.
        """
        self._path, self._problem, self._bounds = path, problem, bounds
        self._identity = {"problem": problem_fingerprint(problem) + elsewhere, "method": method}
        header, self._arrays = folder.read(path) or (self._identity, {})
        if header["problem"] != self._identity["problem"]:
            whose = f"another problem, or other data for it ({header['instance']!r:.60})"
            raise InputError(f"{path} holds a checkpoint of {whose}; give another folder")
        if header["method"] != method:
            raise InputError(
                f"{path} holds a checkpoint of {header['method']}, not {method}; "
                "give the same method and gap, or another folder"
            )
        self._sources: dict[str, Source] = {}
        self._searches, self._trusted, self._warned = 0, True, False
        self._began = perf_counter()
        self._schedule(_SECONDS_A_VARIABLE * problem.model.column_starts[-1])

    @property
    def incumbent(self) -> Vector | None:
        """The latest saved: values of the lossless model, NaN where unknown, and not verified."""
        return self._arrays.get("incumbent")

    def begin(self, careful: bool) -> None:
        """A search starts. If it is not the run's first, all before it is in doubt."""
        self._searches += 1
        if self._searches > 1:
            self._distrust()
            self._save()
            self._trusted = not careful
        elif "bound" in self._arrays:
            self._bounds.observe(float(self._arrays["bound"]))

    def _distrust(self) -> None:
        """Keep only the incumbent from now on, which is verified when it is read."""
        self._arrays = {} if self.incumbent is None else {"incumbent": self.incumbent}
        self._sources, self._trusted = {}, False

    def keep(self, kind: str, model: tuple[Part, ...], source: Source) -> Arrays:
        """Save a section from now on, and return what it held; nothing if there is none.

        `model` has all that the section's meaning depends on, as the route sees it. So a release
        that transforms the problem otherwise never takes a section for its own.
        """
        prefix = f"{kind}.{fingerprint(*model)[:32]}."
        if self._trusted:
            self._sources[prefix] = source
        found = (name for name in self._arrays if name.startswith(prefix))
        return {name.removeprefix(prefix): self._arrays[name] for name in found}

    def holds(self, kind: str) -> bool:
        return any(name.startswith(f"{kind}.") for name in self._arrays)

    def follow(self) -> None:
        """Save at intervals, as the search reports its bounds."""
        report = self._bounds.on_change

        def on_change(notable: bool) -> None:
            if perf_counter() >= self._due:
                self._save()
            report(notable)

        self._bounds.on_change = on_change

    def close(self, outcome: Outcome, sound: bool) -> None:
        """Save once more. The run is `sound` if the checks have found no fault with it."""
        if not sound:
            self._distrust()
        elif outcome is Outcome.OPTIMAL and self._cost > _NEGLIGIBLE_S:
            return
        self._save()

    def _save(self) -> None:
        """A failure costs a warning, and leaves the last checkpoint as it was."""
        start, arrays = perf_counter(), self._arrays
        if (values := self._values()) is not None:
            arrays["incumbent"] = values
        if self._trusted and self._bounds.lower > -math.inf:
            arrays["bound"] = np.array(self._bounds.lower)
        for prefix, source in self._sources.items():
            arrays |= {prefix + name: array for name, array in (source() or {}).items()}
        try:
            header = self._identity | {"instance": self._problem.name}
            folder.write(self._path, Stored(header, arrays))
        except OSError as error:
            if not self._warned:
                message = f"cannot save a checkpoint in {self._path}: {error.strerror}"
                warnings.warn(f"{message}; the solve goes on", InputWarning, stacklevel=2)
            self._warned = True
        self._schedule(perf_counter() - start)

    def _schedule(self, cost: float) -> None:
        now, self._cost = perf_counter(), cost
        usual = min(max(_SHARE_OF_RUN * (now - self._began), _SHORTEST_S), _LONGEST_S)
        self._due = now + max(usual, _WORK_PER_SAVE * cost)

    def _values(self) -> Vector | None:
        """A design stands for its flows, which take long to write out."""
        if (design := self._bounds.design) is None:
            return self._bounds.values() if self._bounds.values else None
        values = np.full(self._problem.model.column_starts[-1], np.nan)
        values[self._problem.normal_form.design_columns] = design
        return values
