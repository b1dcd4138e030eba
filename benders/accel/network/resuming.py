"""The network route's section of a checkpoint: the open nodes, and what the search has learnt."""

import math
from dataclasses import fields

import numpy as np

from benders.accel.network.frontier import Node
from benders.accel.network.tree import Parts, State, Tree
from benders.checkpoint.folder import Arrays
from benders.checkpoint.keeper import Checkpoint
from benders.core.bounds import Bounds
from benders.core.tolerances import ACCURACY
from benders.structure.networks import FlowNetwork
from instances import Problem


def keep_tree(
    checkpoint: Checkpoint,
    problem: Problem,
    network: FlowNetwork,
    tree: Tree,
    parts: Parts,
    bounds: Bounds,
) -> bool:
    """Save the tree from now on, and let it go on from where the checkpoint has it.

    Returns whether that was after the tree's restart.
    """
    rows = problem.master_rows
    flows = (getattr(network, field.name) for field in fields(network) if field.name != "origin")
    design = problem.f, problem.offset, problem.y_lower, problem.y_upper
    model = (*design, rows.matrix, rows.lower, rows.upper, *flows)
    resumed = False
    saved = checkpoint.keep(
        "tree", model, lambda: _arrays(tree, parts, bounds) if resumed else None
    )
    stands = bool(saved) and _resume(saved, tree, parts, bounds)
    resumed = True
    return stands and bool(saved.get("restarted"))


def _arrays(tree: Tree, parts: Parts, bounds: Bounds) -> Arrays:
    state, pool, best = tree.state, parts.pool, parts.designs.best
    return {
        "boxes": np.frombuffer(b"".join(node.bits for node in state.open), np.uint8),
        "bounds": np.array([node.bound for node in state.open]),
        "depths": np.array([node.depth for node in state.open], dtype=np.int64),
        "discarded": np.array(state.discarded),
        "restarted": np.array(tree.strategy.cuts),
        "nodes": np.array(state.nodes),
        "upper": np.array(bounds.upper),
        "design": np.empty(0, dtype=bool) if best is None else best,
        "covers": pool.covers,
        "history": parts.branching.history,
    }


def incumbent_stands(saved: Arrays, bounds: Bounds) -> bool:
    """The closed nodes were closed by an incumbent, so they stand only if it does."""
    upper = float(saved["upper"])
    return upper == math.inf or bounds.upper <= upper + ACCURACY * abs(upper)


def _resume(saved: Arrays, tree: Tree, parts: Parts, bounds: Bounds) -> bool:
    if len(saved["design"]):
        parts.designs.evaluate(saved["design"])
    if not incumbent_stands(saved, bounds):
        return False
    parts.pool.add(saved["covers"])
    parts.branching.recall(saved["history"])
    count, root = len(saved["bounds"]), parts.ascent.snapshot()
    boxes = saved["boxes"].reshape(count, -1) if count else ()
    nodes = zip(saved["bounds"].tolist(), boxes, saved["depths"].tolist(), strict=True)
    waiting = [Node(bound, box.tobytes(), depth, None, root) for bound, box, depth in nodes]
    tree.resume(State(waiting, float(saved["discarded"]), int(saved["nodes"])))
    bounds.observe(tree.bound, nodes=tree.nodes)
    return True
