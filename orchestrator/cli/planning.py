"""`cutbench evaluate` and `cutbench assess`."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

from orchestrator.cli import options
from orchestrator.cli.streams import stdout_reserved, strict_json

if TYPE_CHECKING:
    from orchestrator.api.planning import Assessment, DesignCost

_DESIGN = "What `solve --solution` wrote, or the first stage's values by name, in JSON."
Confidence = Annotated[float, Option(metavar="P", help="The level of a sample's intervals.")]
Gap = Annotated[float, Option(metavar="G", help="The relative gap of each solve.")]
TimeLimit = Annotated[
    str | None, Option(metavar="DURATION", help="For all of the work: seconds, or such as 10m.")
]
Threads = Annotated[int, Option(metavar="N", help="How many may be used.")]

_MOST_LISTED = 12
"""Of more scenarios, the text gives only the extremes. --json has them all."""


def evaluate(
    file: options.File,
    design: Annotated[Path, Option(metavar="FILE", help=_DESIGN)],
    sample: Annotated[int | None, Option(metavar="N", help="Draw N fresh scenarios.")] = None,
    seed: Annotated[
        int | None, Option(metavar="N", help="The sample's.  [default: 1, as that of solve is 0]")
    ] = None,
    confidence: Confidence = 0.95,
    solver: options.Solver = "scip",
    gap: Gap = 1e-6,
    time_limit: TimeLimit = None,
    threads: Threads = 1,
    scenarios: options.Scenarios = None,
    stages: options.Stages = None,
    first_scenarios: options.FirstScenarios = None,
    format: options.Format = None,
    reverse_arcs: options.ReverseArcs = False,
    decomposition: options.Decomposition = None,
    master: options.Master = None,
    as_json: options.Json = False,
) -> None:
    """Show what a design costs, in all and by scenario."""
    from orchestrator.api import planning

    with stdout_reserved():
        found = planning.evaluate(
            file,
            design,
            sample=sample,
            seed=seed,
            confidence=confidence,
            solver=solver,
            gap=gap,
            time_limit=time_limit,
            threads=threads,
            scenarios=scenarios,
            stages=stages,
            first_scenarios=first_scenarios,
            format=format,
            reverse_arcs=reverse_arcs,
            decomposition=decomposition,
            master=master,
        )
    rows: dict[str, Any] = {
        "objective": found.objective,
        f"{100 * confidence:g}% interval": found.interval,
        "first stage": found.first_stage_cost,
    }
    if len(found.costs) > _MOST_LISTED:
        for label, extreme in ("least", min), ("greatest", max):
            name = extreme(found.costs, key=found.costs.__getitem__)
            rows[label] = f"{_text(found.costs[name])}, in {name}"
    elif len(found.costs) > 1:
        rows |= {f"in {name}": cost for name, cost in found.costs.items()}
    _show(found, rows, as_json)


def assess(
    file: options.File,
    sample: Annotated[
        int | None, Option(metavar="N", help="Draw N scenarios, and give confidence intervals.")
    ] = None,
    seed: Annotated[int | None, Option(metavar="N", help="The sample's.  [default: 0]")] = None,
    batches: Annotated[int, Option(metavar="N", help="Further samples, for the intervals.")] = 10,
    design: Annotated[
        Path | None, Option(metavar="FILE", help=f"For the intervals. {_DESIGN}")
    ] = None,
    confidence: Confidence = 0.95,
    solver: options.Solver = "scip",
    gap: Gap = 1e-6,
    time_limit: TimeLimit = None,
    threads: Threads = 1,
    scenarios: options.Scenarios = None,
    stages: options.Stages = None,
    first_scenarios: options.FirstScenarios = None,
    format: options.Format = None,
    reverse_arcs: options.ReverseArcs = False,
    as_json: options.Json = False,
) -> None:
    """Show a two-stage problem's EVPI and VSS, and how good a sample's optimum is."""
    from orchestrator.api import planning

    with stdout_reserved():
        found = planning.assess(
            file,
            design,
            sample=sample,
            seed=seed,
            batches=batches,
            confidence=confidence,
            solver=solver,
            gap=gap,
            time_limit=time_limit,
            threads=threads,
            scenarios=scenarios,
            stages=stages,
            first_scenarios=first_scenarios,
            format=format,
            reverse_arcs=reverse_arcs,
        )
    level = f"{100 * confidence:g}%"
    rows = {
        "objective": found.objective,
        "wait and see": found.wait_and_see,
        "EVPI": found.evpi,
        "mean's design": found.eev,
        "VSS": found.vss,
        f"optimum, {level}": found.optimum_interval,
        f"design's cost, {level}": found.cost_interval,
        f"design's gap, {level}": found.gap_interval,
    }
    _show(found, rows, as_json)


def _show(found: DesignCost | Assessment, rows: Mapping[str, Any], as_json: bool) -> None:
    from instances.errors import printable
    from orchestrator.cli.remarks import say

    rows = {"status": found.status, **rows, "message": found.message or None}
    shown = {printable(key): _text(value) for key, value in rows.items() if value is not None}
    width = max(map(len, shown)) + 2
    lines = (f"{label:<{width}}{printable(value)}" for label, value in shown.items())
    print(strict_json(found.to_dict()) if as_json else "\n".join(lines), flush=True)
    if found.status in ("error", "unavailable"):
        say("error", found.message)
        raise Exit(1)


def _text(value: str | float | tuple[float, float]) -> str:
    if isinstance(value, tuple):
        return "{:.7g} to {:.7g}".format(*value)
    return value if isinstance(value, str) else f"{value:.10g}"
