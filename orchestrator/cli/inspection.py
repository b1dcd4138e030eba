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

    Unless it is told a decomposition or a master, it looks for blocks as `auto` does.
    """
    from benders.structure.networks import find_network
    from benders.structure.ranges import Ranges
    from instances.files import Reading
    from instances.survey import drawback, survey
    from orchestrator.cli.remarks import direct_command, suits_accel

    reading = Reading(file, format, scenarios, first_scenarios, reverse_arcs, stages, sample, seed)
    with stdout_reserved():
        problem = reading.problem(decomposition or (None if master else "auto"), master)
        searched = not (decomposition or master or problem.network or reading.triple())
        # Accel is given the model whole, and linking variables would hide a network in it.
        whole = reading.problem(None, None) if searched and problem.continuous else problem
        network = find_network(whole)
    facts = {"instance": problem.name, "sense": "max" if problem.maximise else "min"}
    facts["structure"] = "general" if network is None else "network"
    found: dict[str, Any] = facts | survey(problem)
    reason = None if suits_accel(network) else drawback(problem)
    advice = []
    if found["recourse_integer"]:
        advice.append("Integer variables of the second stage join the master: exact, but slow.")
    if (ranges := Ranges.of(problem)).wide:
        advice.append(f"Solvers may struggle, as {ranges.advice()}.")
    if reason:
        advice += [f"Benders is unlikely to pay, as {reason}.", f"Try: {direct_command(reading)}"]
    else:
        advice.append(f"Benders is likely to pay: {_merit(found)}.")
        if suits_accel(network):
            advice.append("The subproblems are network flows, on which Accel is at its best.")
        if searched and found["blocks"] > 1:
            advice.append("Accel finds these blocks by itself; others need --decomposition auto.")
    found |= {"likely_to_pay": reason is None, "advice": " ".join(advice)}
    print(strict_json(found) if as_json else _text(found, advice))


def _merit(found: dict[str, Any]) -> str:
    sizes = found["sizes"]
    master, total = sizes["master"]["variables"], sizes["total"]["variables"]
    rest = "one linear programme"
    if found["blocks"] > 1:
        rest = f"{found['blocks']:,} separate linear programmes"
    return f"fixing {master:,} of the {total:,} variables leaves {rest}"


def _text(found: dict[str, Any], advice: list[str]) -> str:
    rows = {
        "instance": found["instance"],
        "structure": found["structure"],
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
