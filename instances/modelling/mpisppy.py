"""What an mpi-sppy `scenario_creator` attaches to a Pyomo model. The package itself is not used."""

from __future__ import annotations

from typing import Any

from instances.errors import InputError


def first_stage(model: Any) -> list[Any] | None:
    """The root node's variables, which correspond between scenarios by their position."""
    nodes = getattr(model, "_mpisppy_node_list", None)
    if not isinstance(nodes, list | tuple) or not nodes:
        return None
    if len(nodes) > 1:
        raise InputError(f"its tree has {len(nodes) + 1} stages, and from_scenarios takes two")
    (root,) = nodes
    surrogates = getattr(root, "surrogate_vardatas", ())
    variables = [*root.nonant_vardata_list, *getattr(root, "nonant_ef_suppl_vardata_list", ())]
    return [variable for variable in variables if variable not in surrogates]


def probability(model: Any) -> object:
    """None stands for an equal share."""
    given = getattr(model, "_mpisppy_probability", None) if first_stage(model) else None
    return None if isinstance(given, str) and given == "uniform" else given
