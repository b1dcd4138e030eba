"""Reading and writing instance files of any format."""

from __future__ import annotations

import os
from pathlib import Path

import numpy as np

from instances.decomposition import to_problem
from instances.errors import InputError, printable
from instances.formats import cap, dow, milp, std
from instances.formats import scenarios as scenario_format
from instances.formats.detect import FORMATS, detect
from instances.formats.lines import Lines
from instances.formats.network_file import NetworkFile, demands
from instances.formats.scenarios import Scenarios
from instances.network_data import NetworkData
from instances.problem import Problem, Vector
from instances.text import read_text, write_text

PathLike = str | os.PathLike[str]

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
) -> Problem:
    """Read a DOW, STD, cap, MPS or LP file, recognised by its content unless `format` is given.

    For a network, `scenarios` names a file of demand scenarios, `first_scenarios` keeps only that
    many, and `reverse_arcs` reads each arc head first. Bad files raise InputError.
    """
    if format is not None and format.lower() not in FORMATS:
        raise InputError(f"unknown format {format!r}; formats are {', '.join(FORMATS)}")
    if first_scenarios is not None and scenarios is None:
        raise InputError(f"{path}: the first scenarios are asked for, but no scenario file")
    source, name, text = str(path), stem(path), _text(path)
    format = format.lower() if format else detect(source, text)
    if format in ("dow", "std"):
        file = (dow.parse if format == "dow" else std.parse)(Lines(source, text))
        if scenarios is None:
            return file.network(None, reverse_arcs).to_problem(name)
        network = file.network(_read_scenarios(scenarios, file, first_scenarios), reverse_arcs)
        part = "" if first_scenarios is None else f"-first{first_scenarios}"
        return network.to_problem(f"{name}+{stem(scenarios)}{part}")
    if scenarios is not None or reverse_arcs:
        option = "reversed arcs" if scenarios is None else "scenarios"
        raise InputError(f"{path}: {option} need a DOW or STD network, and this is {format}")
    if format == "cap":
        return cap.parse(Lines(source, text), name)
    model = milp.parse_model(source, text, format)
    try:
        return to_problem(model, name)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _text(path: PathLike) -> str:
    # Beyond ASCII an instance holds only titles, comments and names. Latin-1 keeps those apart.
    return read_text(path, fallback="latin-1").replace("\xa0", " ").replace("\u2212", "-")


def _read_scenarios(path: PathLike, file: NetworkFile, first: int | None) -> Scenarios:
    nodes, commodities = file.supply.shape
    lines = Lines(str(path), _text(path))
    found = scenario_format.parse(lines, nodes, len(file.tail), commodities, first)
    stranded = np.flatnonzero(found.demand.any(axis=0) & ~file.share.any(axis=0))
    if stranded.size:
        raise InputError(
            f"{path}: commodity {stranded[0] + 1} has a demand here, but no source in the network"
        )
    return found


def write(
    problem: Problem,
    path: PathLike,
    *,
    format: str | None = None,
    scenarios: PathLike | None = None,
) -> None:
    """Write a network as DOW or STD: by `format`, else STD for .std and .dat, else DOW.

    A stochastic problem also needs a path for its `scenarios`; the network's file then holds
    the mean of their demands.
    """
    network = problem.network
    if network is None:
        raise InputError(f"{problem.name} is not a network, so it has no DOW or STD form")
    if format is None:
        suffix = Path(Path(path).name.lower().removesuffix(".gz")).suffix
        format = {".dat": "std"}.get(suffix, suffix[1:] if suffix[1:] in FORMATS else "dow")
    if format.lower() not in ("dow", "std"):
        raise InputError(f"cannot write the format {format!r}; a network is written as dow or std")
    render = dow.render if format.lower() == "dow" else std.render
    if scenarios is None:
        if len(network.probability) > 1:
            raise InputError(f"{problem.name} has scenarios, which need a file of their own")
        write_text(path, render(network, network.supply[0]))
        return
    if Path(scenarios).resolve() == Path(path).resolve():
        raise InputError(f"{path}: the network and its scenarios need different files")
    supply = network.supply.mean(axis=0)
    texts = render(network, supply), scenario_format.render(_scenarios_of(network, supply))
    write_text(path, texts[0])
    write_text(scenarios, texts[1])


def _scenarios_of(network: NetworkData, supply: Vector) -> Scenarios:
    demand = np.array([demands(scenario) for scenario in network.supply])
    if not np.allclose(network.supply * demands(supply), supply * demand[:, None], 1e-9, 0):
        raise InputError("a scenario file can scale demands, but not move their sources or sinks")
    return Scenarios(network.probability, demand)
