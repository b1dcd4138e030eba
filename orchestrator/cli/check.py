"""`cutbench check`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from orchestrator.cli import options
from orchestrator.cli.streams import stdout_reserved

if TYPE_CHECKING:
    from benders.cut_check import CutCheck, InvalidCut
    from instances.problem import Vector


def check(
    method: Annotated[str, Argument(metavar="METHOD", help="The identifier of a family of cuts.")],
    files: Annotated[
        list[Path] | None,
        Argument(metavar="[FILE]...", help="Small instances.  [default: generated networks]"),
    ] = None,
    plugin: options.Plugins = None,
    solver: options.Solver = "scip",
    time_limit: Annotated[str, Option(metavar="TIME", help="For each run.")] = "20s",
) -> None:
    """Test a method's cuts against feasible designs, and show the first invalid one."""
    from instances.errors import printable
    from orchestrator.api import solving

    with stdout_reserved():
        options.load_plugins(plugin)
        reports = solving.check(method, *files or (), solver=solver, time_limit=time_limit)
    for line in (line for report in reports for line in _lines(report)):
        print(printable(line))
    if not reports[-1].passed:
        raise Exit(1)
    cuts = sum(report.cuts for report in reports)
    print("no invalid cut was found" if cuts else "the family made no cut, so none was tested")


def _lines(report: CutCheck) -> list[str]:
    if report.invalid:
        return [f"{report.instance}: cut {report.cuts} is invalid", *_evidence(report.invalid)]
    if report.error:
        return [f"{report.instance}: the run failed: {report.error}"]
    return [f"{report.instance}: {report.cuts:,} cuts hold at {report.designs:,} feasible designs"]


def _evidence(invalid: InvalidCut) -> list[str]:
    cut, candidate, feasible = invalid.cut, invalid.candidate, invalid.feasible
    terms = [f"{value:+g} y[{index}]" for index, value in enumerate(cut.y) if value]
    terms += [f"{cut.eta:+g} eta"] if cut.eta else []
    return [
        f"  the cut     {' '.join(terms) or 0} >= {cut.rhs:g}, of subproblem {invalid.subproblem}",
        f"  made at     y = {_vector(candidate.y)}, eta = {candidate.eta:g}",
        f"  removes     y = {_vector(feasible.y)}, eta = {feasible.eta:g}, which is feasible",
        f"  violation   {cut.violation(feasible):g}",
    ]


def _vector(values: Vector) -> str:
    return f"[{' '.join(f'{value + 0:g}' for value in values)}]"
