"""The commands that provide instances: `generate` and `fetch`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from orchestrator.cli.outputs import Force, check_output
from orchestrator.cli.streams import stdout_reserved


def generate(
    file: Annotated[Path, Argument(metavar="FILE", help="The network file to write.")],
    nodes: Annotated[int, Option(metavar="N", help="The number of nodes.")] = 10,
    arcs: Annotated[
        int | None, Option(metavar="A", help="The number of arcs.  [default: 4 a node]")
    ] = None,
    commodities: Annotated[int, Option(metavar="K", help="The number of commodities.")] = 10,
    tightness: Annotated[
        float, Option(metavar="X", help="Total demand over mean capacity: 1 is loose, 8 tight.")
    ] = 2.0,
    fixed_cost_ratio: Annotated[
        float, Option(metavar="X", help="Fixed over flow costs: 0.01 is low, 0.1 high.")
    ] = 0.05,
    topology: Annotated[str, Option(metavar="T", help="random, grid or ring.")] = "random",
    scenarios: Annotated[
        int, Option(metavar="S", help="Also write S demand scenarios, to FILE with .scen.")
    ] = 0,
    correlation: Annotated[
        float, Option(metavar="X", help="Between the commodities' demands, from 0 to 1.")
    ] = 0.0,
    seed: Annotated[int, Option(metavar="N", help="The same seed gives the same file.")] = 0,
    format: Annotated[
        str | None, Option(metavar="F", help="dow or std.  [default: by extension, else dow]")
    ] = None,
    force: Force = False,
) -> None:
    """Write a random, feasible network-design instance."""
    import instances
    from instances.errors import printable
    from instances.files import stem
    from instances.writing import has_own_layout

    scenario_file = file.with_name(f"{stem(file)}.scen") if scenarios and file.name else None
    paths = [file, *([scenario_file] if scenario_file else [])]
    for path in paths:
        check_output(path, has_own_layout, force)
    problem = instances.generate(
        nodes=nodes,
        arcs=min(4, nodes - 1) * nodes if arcs is None else arcs,
        commodities=commodities,
        tightness=tightness,
        fixed_cost_ratio=fixed_cost_ratio,
        topology=topology,
        scenarios=scenarios,
        correlation=correlation,
        seed=seed,
    )
    verbs = ["replaced" if path.is_file() else "wrote" for path in paths]
    instances.write(problem, file, format=format, scenarios=scenario_file)
    for verb, path in zip(verbs, paths, strict=True):
        print(verb, printable(str(path)), file=sys.stderr)


def fetch(
    name: Annotated[str, Argument(metavar="SET", help="canad-r, canad-c or canad-cplus.")],
    source: Annotated[
        Path | None,
        Option("--from", metavar="ARCHIVE_OR_FOLDER", help="Use a local copy; download nothing."),
    ] = None,
    accept_different: Annotated[
        bool, Option("--accept-different", help="Keep files whose numbers are not the known ones.")
    ] = False,
) -> None:
    """Put a published instance set into the cache, for campaigns to name."""
    from rich.console import Console
    from rich.progress import BarColumn, DownloadColumn, Progress

    from instances.errors import printable
    from instances.sets import fetching
    from instances.sets.catalog import SETS

    console = Console(stderr=True)
    columns = "downloading", BarColumn(), DownloadColumn()
    hidden = source is not None or not console.is_terminal
    with (
        stdout_reserved(),
        Progress(*columns, console=console, transient=True, disable=hidden) as bar,
    ):
        task = bar.add_task("", total=None)
        paths = fetching.fetch(
            name,
            source,
            accept_different=accept_different,
            on_progress=lambda done, total: bar.update(task, completed=done, total=total),
        )
    print(f"{name}: {len(paths)} instances in {printable(str(paths[0].parent))}")
    print(f"Please cite {SETS[name].credit}.")
