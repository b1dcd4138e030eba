"""Writing a problem's files."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from instances.errors import InputError
from instances.exporting import RENDERERS, problem_text
from instances.files import PathLike
from instances.formats import dow, std
from instances.formats import scenarios as scenario_format
from instances.formats.detect import FORMATS
from instances.formats.lines import format_line
from instances.formats.network_file import demands
from instances.formats.scenarios import Scenarios
from instances.network_data import NetworkData
from instances.problem import Problem, Vector
from instances.stochastic.extensive import check_size
from instances.text import write_text


def write(
    problem: Problem,
    path: PathLike,
    *,
    format: str | None = None,
    scenarios: PathLike | None = None,
) -> None:
    """Write `problem` to `path`, which may end in .gz.

    `format` is "mps" or "lp" for any problem, as one model with all of its scenarios, or "dow" or
    "std" for a network. Without it the path's ending decides: .dat is STD, and an unknown one DOW.
    A stochastic network in those two also needs a path for its `scenarios`; the network's file
    then holds the mean of their demands.
    """
    if format is None:
        suffix = Path(Path(path).name.lower().removesuffix(".gz")).suffix
        format = {".dat": "std"}.get(suffix, suffix[1:] if suffix[1:] in FORMATS else "dow")
    if format.lower() in RENDERERS:
        if scenarios is not None:
            raise InputError(f"{format.upper()} holds all scenarios, and takes no file for them")
        check_size(problem.model.size)
        write_text(path, problem_text(problem, format.lower()))
        return
    if format.lower() not in ("dow", "std"):
        raise InputError(f"cannot write the format {format!r}, only mps, lp, dow and std")
    network = problem.network
    if network is None:
        raise InputError(f"{problem.name} is not a network, so it has no DOW or STD form; use .mps")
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


def has_own_layout(start: str) -> bool:
    """Whether a file that starts so is laid out just as `write` would, with arcs in order."""
    heading, *lines = start.split("\n")[:-1] or [""]
    try:
        rows = [[float(field) for field in line.split()] for line in lines]
    except ValueError:
        return False
    arcs = [row[-1] for row in rows if len(row) == 7] if "MULTIGEN" in heading else []
    laid_out = bool(rows) and lines == [format_line(*row) for row in rows]
    return laid_out and arcs == list(range(1, len(arcs) + 1))
