"""What `solve` says beside its result, and the advice that it shares with `inspect`."""

from __future__ import annotations

import shlex
import sys
from dataclasses import fields

from benders import Method, Result
from benders.safeguards.retrying import needs_normal_form
from benders.structure.networks import FlowNetwork, find_network
from instances import Problem
from instances.decomposition.refining import with_found_blocks
from instances.errors import printable
from instances.files import Reading
from instances.sets.catalog import known_value
from instances.survey import drawback

_DIRECT = "ILP_flow"
_LARGEST_KNOWN = 1_000_000
_TOLERANCE = 1e-5
"""Relative, as in reports."""


def say(label: str, text: str | None) -> None:
    if text:
        print(f"{label}:", printable(" ".join(text.split())), file=sys.stderr, flush=True)


def direct_command(reading: Reading) -> str:
    words = ["cutbench", "solve", str(reading.path)]
    for field in fields(reading)[1:]:
        if (value := getattr(reading, field.name)) != field.default:
            words += [f"--{field.name.replace('_', '-')}", *([] if value is True else [str(value)])]
    return shlex.join([*words, "--method", _DIRECT])


def suits_accel(network: FlowNetwork | None) -> bool:
    """Whether several flows share arcs that are opened or closed, however light the blocks are."""
    return network is not None and network.gate is not None and network.demand.size > 1


def hint(problem: Problem, method: Method, reading: Reading) -> str | None:
    """One line, if the split does not suit a method that has to take it as it is."""
    if not needs_normal_form(method) or not (reason := drawback(problem)):
        return None
    if suits_accel(find_network(problem)):
        return None
    if drawback(with_found_blocks(problem)):
        return f"Benders is unlikely to pay, as {reason}; try: {direct_command(reading)}"
    return f"{reason}, but the model has blocks; try --decomposition auto"


def contradiction(problem: Problem, result: Result) -> str | None:
    """How the result's bounds exclude a value known for the problem, if they do."""
    # Its digest needs the normal form, and all known values are of networks or single blocks.
    listed = problem.network is not None or (
        len(problem.model.blocks) == 1 and problem.model.nonzeros <= _LARGEST_KNOWN
    )
    if (
        result.status in ("error", "unavailable")
        or not listed
        or not (known := known_value(problem))
    ):
        return None
    slack = _TOLERANCE * abs(known.value)
    if result.status == "infeasible":
        claim = "the status infeasible"
    elif result.lower_bound > known.value + slack:
        claim = f"the lower bound {result.lower_bound:.10g}"
    elif known.kind == "optimal" and result.upper_bound < known.value - slack:
        claim = f"the upper bound {result.upper_bound:.10g}"
    else:
        return None
    return f"{claim} contradicts the known value {known.value:.10g} ({known.source})"
