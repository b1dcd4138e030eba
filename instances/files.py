"""Reading instance files of any format."""

from __future__ import annotations

import os
from dataclasses import astuple, dataclass
from pathlib import Path

import numpy as np

from instances.checks import checked
from instances.decomposition import AUTO, Decomposition, MasterVariables, to_problem
from instances.decomposition.stages import split_by_stages
from instances.errors import InputError, blaming, printable
from instances.formats import cap, dow, milp, smps, std
from instances.formats import scenarios as scenario_format
from instances.formats.detect import FORMATS, detect
from instances.formats.lines import Lines
from instances.formats.network_file import NetworkFile
from instances.formats.scenarios import Scenarios
from instances.formats.smps.triple import Triple, find, is_smps
from instances.model import LinearModel
from instances.problem import Problem
from instances.stochastic.programme import SAMPLE_HINT, Programme
from instances.text import read_instance_text

PathLike = str | os.PathLike[str]

_SMPS, _SMI = "smps", "smi"
# Only these count as extensions, because names such as r01.1 and r04-0.8-16 hold dots.
_EXTENSIONS = {".gz", ".bz2", ".xz", ".zip", ".txt", ".dat", ".scen", *(f".{f}" for f in FORMATS)}


def stem(path: PathLike) -> str:
    """The instance name of a file: r01.1 for r01.1.dow, r01.1.DOW.gz and r01.1."""
    name = Path(Path(path).name)
    while name.suffix.lower() in _EXTENSIONS:
        name = Path(name.stem)
    return printable(name.name)


def read(
    path: PathLike,
    *,
    format: str | None = None,
    scenarios: PathLike | None = None,
    first_scenarios: int | None = None,
    reverse_arcs: bool = False,
    stages: PathLike | None = None,
    sample: int | None = None,
    seed: int = 0,
    decomposition: Decomposition | None = None,
    master: MasterVariables | None = None,
) -> Problem:
    """Read a DOW, STD, cap, MPS, LP or SMPS file. Bad files raise InputError.

    SMPS is recognised by its extensions and the others by their content, unless `format` is given.
    The format "smi" is SMPS in which a scenario has the core's values where it gives none.

    For a network, `scenarios` names a file of demand scenarios, `first_scenarios` keeps only that
    many, and `reverse_arcs` reads each arc head first.

    For SMPS, `scenarios` and `stages` name the stochastic and time files, if their stem is not
    that of `path`. `sample` draws that many scenarios, with `seed`.

    For MPS and LP, `master` gives the master's continuous variables by names or patterns, and
    `decomposition` is "auto" or a `.dec` or `.ann` file. Without them there is one block.
    """
    reading = Reading(path, format, scenarios, first_scenarios, reverse_arcs, stages, sample, seed)
    return reading.problem(decomposition, master)


@dataclass(frozen=True)
class Reading:
    """The arguments of `read` that say what the instance is."""

    path: PathLike
    format: str | None = None
    scenarios: PathLike | None = None
    first_scenarios: int | None = None
    reverse_arcs: bool = False
    stages: PathLike | None = None
    sample: int | None = None
    seed: int = 0

    def problem(
        self, decomposition: Decomposition | None, master: MasterVariables | None
    ) -> Problem:
        name, content = self.load()
        if isinstance(content, LinearModel):
            return to_problem(content, name, decomposition=decomposition, master=master)
        if master or decomposition not in (None, AUTO):
            cause = "this format has its own split; only MPS and LP take another"
            raise InputError(f"{self.path}: {cause}")
        if isinstance(content, Problem):
            return content
        with blaming(self.path):
            return split_by_stages(content, name)

    def files(self) -> list[PathLike]:
        """All that are read."""
        triple = self.triple()
        return [self.path, *(astuple(triple) if triple else filter(None, [self.scenarios]))]

    def load(self) -> tuple[str, Problem | LinearModel | Programme]:
        """The instance's name and content. Only networks and cap files come split."""
        format = self.format and self.format.lower()
        if format is not None and format not in (*FORMATS, _SMPS, _SMI):
            known = ", ".join((*FORMATS, _SMPS, _SMI))
            raise InputError(f"unknown format {self.format!r}; formats are {known}")
        if files := self.triple():
            return self._programme(files)
        source, name, text = str(self.path), stem(self.path), read_instance_text(self.path)
        format = format or detect(source, text)
        if self.sample is not None:
            raise InputError(f"{source}: a sample needs SMPS, and this is {format}")
        if self.first_scenarios is not None and self.scenarios is None:
            raise InputError(f"{source}: the first scenarios are asked for, but no scenario file")
        if format in ("dow", "std"):
            file = (dow.parse if format == "dow" else std.parse)(Lines(source, text))
            problem = self._network(file, name)
            return problem.name, problem
        if self.scenarios is not None:
            raise InputError(
                f"{source}: scenarios need a DOW or STD network, or a .sto file, "
                f"and this is {format}"
            )
        self._refuse_reversal(format)
        if format == "cap":
            return name, cap.parse(Lines(source, text), name)
        model = milp.parse_model(source, text, format)
        del text
        with blaming(source):
            return name, checked(model)

    def triple(self) -> Triple | None:
        """The three files, if this is SMPS."""
        path = Path(self.path)
        time, stochastic = (Path(p) if p else None for p in (self.stages, self.scenarios))
        if time or self.format:
            wanted = bool(time) or str(self.format).lower() in (_SMPS, _SMI)
        else:
            wanted = is_smps(path, accompanied=stochastic is not None)
        if not wanted and stochastic and is_smps(stochastic):
            # A core may have any name, and so may a network's scenarios.
            wanted = (self.format or detect(str(path), read_instance_text(path))).lower() == "mps"
        return find(path, time, stochastic) if wanted else None

    def _refuse_reversal(self, format: str) -> None:
        if self.reverse_arcs:
            cause = f"reversed arcs need a DOW or STD network, and this is {format}"
            raise InputError(f"{self.path}: {cause}")

    def _programme(self, files: Triple) -> tuple[str, Programme]:
        self._refuse_reversal(_SMPS)
        if self.first_scenarios is not None:
            raise InputError(f"{self.path}: SMPS has no first scenarios; {SAMPLE_HINT}")
        drawn = "" if self.sample is None else f"-sample{self.sample}-seed{self.seed}"
        inherit = str(self.format).lower() != _SMI
        return printable(files.name + drawn), smps.read(files, self.sample, self.seed, inherit)

    def _network(self, file: NetworkFile, name: str) -> Problem:
        if self.scenarios is None:
            return file.network(None, self.reverse_arcs).to_problem(name)
        first = self.first_scenarios
        network = file.network(_read_scenarios(self.scenarios, file, first), self.reverse_arcs)
        part = "" if first is None else f"-first{first}"
        return network.to_problem(f"{name}+{stem(self.scenarios)}{part}")


def _read_scenarios(path: PathLike, file: NetworkFile, first: int | None) -> Scenarios:
    nodes, commodities = file.supply.shape
    lines = Lines(str(path), read_instance_text(path))
    found = scenario_format.parse(lines, nodes, len(file.tail), commodities, first)
    stranded = np.flatnonzero(found.demand.any(axis=0) & ~file.share.any(axis=0))
    if stranded.size:
        raise InputError(
            f"{path}: commodity {stranded[0] + 1} has a demand here, but no source in the network"
        )
    return found
