"""What Accel would make of a problem, and whether that is likely to beat a direct solve."""

from typing import NamedTuple

from benders.accel.integer.copies import merge_copies
from benders.accel.plan import Route, plan
from benders.accel.switches import Switches
from benders.structure.networks import find_network
from benders.structure.splitting import is_tiny, split
from instances import Problem
from instances.staged import StagedModel

_WORTHWHILE = 20
"""Block variables for each integer one. With fewer, a solver's own cuts tend to be worth more."""
_TINY_WORTHWHILE = 8


class Advice(NamedTuple):
    route: Route
    """The one that Accel starts on."""
    split: StagedModel
    network: bool
    drawback: str | None
    """Why a direct solve is likely to be faster, as a clause."""


def advise(problem: Problem) -> Advice:
    chosen, model = plan(problem, Switches()), problem.model
    if chosen.route in ("periods", "integer"):
        model = chosen.model
    elif problem.network is None and not model.declared:
        merged = merge_copies(model)
        model = split(merged.model if merged else model, in_time=False, retain=False).model
    if chosen.closed_form:
        return Advice(chosen.route, model, False, None)
    if chosen.route in ("network", "loading", "integer") or problem.network is not None:
        return Advice(chosen.route, model, chosen.route != "integer", None)
    network = chosen.route == "linear" and find_network(problem) is not None
    masters, total = len(model.first.cost), int(model.column_starts[-1])
    needed = (_TINY_WORTHWHILE if is_tiny(model) else _WORTHWHILE) * model.first.integer.sum()
    drawback = chosen.reason or None
    if not masters:
        drawback = "no variable is in the master"
    elif not drawback and (later := int(model.integer[masters:].sum())):
        drawback = f"{later:,} integer variables of the blocks have to join the master"
    elif not (drawback or network) and total - masters < max(masters, needed):
        drawback = f"the master keeps {masters:,} of the {total:,} variables"
    return Advice(chosen.route, model, network, drawback)
