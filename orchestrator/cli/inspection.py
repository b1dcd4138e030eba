"""`cutbench inspect`."""

from __future__ import annotations

from typing import Any

from orchestrator.cli import options
from orchestrator.cli.streams import stdout_reserved, strict_json


def inspect(
    file: options.File,
    scenarios: options.Scenarios = None,
    stages: options.Stages = None,
    sample: options.Sample = None,
    seed: options.SampleSeed = 0,
    first_scenarios: options.FirstScenarios = None,
    format: options.Format = None,
    reverse_arcs: options.ReverseArcs = False,
    decomposition: options.Decomposition = None,
    master: options.Master = None,
    as_json: options.Json = False,
) -> None:
    """Show an instance's blocks and sizes, and whether Benders is likely to pay.

    Unless it is told a decomposition or a master, it looks for blocks as Accel does.
    """
    from benders.accel.advice import advise
    from benders.structure.ranges import Ranges
    from instances.files import Reading
    from instances.survey import survey
    from orchestrator.cli.remarks import direct_command

    reading = Reading(file, format, scenarios, first_scenarios, reverse_arcs, stages, sample, seed)
    with stdout_reserved():
        problem = reading.problem(decomposition, master)
        route, split, network, reason = advise(problem)
        searched = not (decomposition or problem.model.declared or problem.network)
        strong = reading.problem("auto", None) if searched and problem.integers else problem
    found: dict[str, Any] = {
        "instance": problem.name,
        "sense": "max" if problem.maximise else "min",
        "structure": "network" if network else "general",
        "route": route,
        **survey(split),
    }
    has_rows = strong.normal_form.has_strong_rows
    found["strong_rows"] = sum(block.strong_rows for block in strong.blocks) if has_rows else 0
    advice = []
    if (ranges := Ranges.of(problem)).wide:
        advice.append(f"Solvers may struggle, as {ranges.advice()}.")
    if reason:
        advice += [f"Benders is unlikely to pay, as {reason}.", f"Try: {direct_command(reading)}"]
        then = "solves it directly" if route == "direct" else "changes to a direct solve if need be"
        advice.insert(-1, f"Accel {then}.")
    else:
        advice.append(f"Benders is likely to pay: {_merit(found)}.")
        if route == "network":
            advice.append("The subproblems are network flows, on which Accel is at its best.")
        if route in ("location", "paths"):
            advice.append("The subproblems have a closed form, so Accel solves no LP for them.")
        if route == "periods":
            advice.append("Accel cuts the model into these periods by itself.")
        elif searched and found["blocks"] > 1 and route != "integer":
            advice.append("Accel finds these blocks by itself; others need --decomposition auto.")
    found |= {"likely_to_pay": reason is None, "advice": " ".join(advice)}
    print(strict_json(found) if as_json else _text(found, advice))


def _merit(found: dict[str, Any]) -> str:
    sizes, kind = found["sizes"], "integer" if found["recourse_integer"] else "linear"
    master, total = sizes["master"]["variables"], sizes["total"]["variables"]
    rest = f"one {kind} programme"
    if found["blocks"] > 1:
        rest = f"{found['blocks']:,} separate {kind} programmes"
    return f"fixing {master:,} of the {total:,} variables leaves {rest}"


def _text(found: dict[str, Any], advice: list[str]) -> str:
    rows = {
        "instance": found["instance"],
        "structure": found["structure"],
        "route": found["route"],
        "blocks": f"{found['blocks']:,}",
        "master": f"{found['master_integer']:,} integer, {found['master_continuous']:,} continuous",
        "strong rows": f"{found['strong_rows']:,}",
    }
    lines = [f"{label:<16}{value}" for label, value in rows.items()]
    lines += ["", f"{'':<16}{'variables':>12}{'rows':>12}{'non-zeros':>12}"]
    for part, size in found["sizes"].items():
        if size:
            lines.append(f"{_label(part)}{''.join(f'{count:>12,}' for count in size.values())}")
    lines += ["", f"{'':<16}{'least':>12}{'greatest':>12}"]
    for part, span in found["ranges"].items():
        if span:
            lines.append(f"{_label(part)}{span[0]:>12.3g}{span[1]:>12.3g}")
    return "\n".join([*lines, "", *advice])


def _label(key: str) -> str:
    return f"{key.replace('_', ' '):<16}"
