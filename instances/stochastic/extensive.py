"""A tree of more than two stages, unrolled: a copy of each stage for each of its nodes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from instances.checks import checked
from instances.errors import InputError
from instances.limits import MAX_EXTENSIVE_SIZE
from instances.model import LinearModel
from instances.problem import MASTER, SCENARIO_MARK, Indices, Vector
from instances.scenarios import Varying
from instances.stochastic.programme import SAMPLE_HINT, Programme
from instances.stochastic.tree import Stage, Tree


@dataclass(frozen=True, eq=False)
class ExtensiveForm:
    """Later stages' rows and variables are named after the first scenario through their node."""

    unweighted: LinearModel
    """With each variable's cost as in its own scenarios."""
    probability: Vector
    """Of each variable's node."""
    subtrees: Indices
    """For each variable, its node's ancestor at the second stage; MASTER for the first stage."""
    subtree_probability: Vector

    @classmethod
    def of(cls, programme: Programme) -> ExtensiveForm:
        tree = Tree(programme)
        stages = _stages(tree)
        roots = [np.full(1, MASTER), *(tree.nodes[1, stage.scenarios] for stage in stages[1:])]
        return cls(
            _unweighted(tree, stages),
            _by_column(stages, (stage.probability for stage in stages)),
            _by_column(stages, roots).astype(int),
            stages[1].probability,
        )

    @property
    def model(self) -> LinearModel:
        return replace(self.unweighted, cost=self.unweighted.cost * self.probability)


def check_size(size: int) -> None:
    """Refuse an extensive form with too many rows, variables and coefficients."""
    if size > MAX_EXTENSIVE_SIZE:
        raise InputError(
            f"the extensive form has {size:,} rows, variables and coefficients, above the limit "
            f"of {MAX_EXTENSIVE_SIZE:,}; {SAMPLE_HINT}"
        )


def _stages(tree: Tree) -> list[Stage]:
    core, nodes = tree.core, tree.nodes.max(axis=1) + 1
    by_row = nodes[core.row_stages] @ (np.diff(core.model.matrix.indptr) + 1)
    check_size(by_row + nodes[core.column_stages].sum())
    return [tree.stage(number) for number in range(core.stages)]


def _by_column(stages: list[Stage], by_node: Iterable[Vector | Indices]) -> Vector:
    pairs = zip(stages, by_node, strict=True)
    return np.concatenate([np.repeat(values, len(stage.columns)) for stage, values in pairs])


def _unweighted(tree: Tree, stages: list[Stage]) -> LinearModel:
    core = tree.core.model

    def flat(parts: Iterable[Varying]) -> Vector:
        return np.concatenate([part.table().ravel() for part in parts])

    def named(names: Sequence[str], members: Iterable[Indices]) -> list[str]:
        first, *later = ([names[k] for k in indices] for indices in members)
        return first + [
            f"{name}{SCENARIO_MARK}{tree.labels[scenario]}"
            for stage, own in zip(stages[1:], later, strict=True)
            for scenario in stage.scenarios.tolist()
            for name in own
        ]

    model = replace(
        core,
        cost=flat(stage.cost for stage in stages),
        matrix=_matrix(tree, stages),
        integer=np.concatenate(
            [np.tile(core.integer[stage.columns], len(stage.scenarios)) for stage in stages]
        ),
        row_lower=flat(stage.row_lower for stage in stages),
        row_upper=flat(stage.row_upper for stage in stages),
        lower=flat(stage.lower for stage in stages),
        upper=flat(stage.upper for stage in stages),
        names=named(core.names, (stage.columns for stage in stages)),
        row_names=named(core.row_names, (stage.rows for stage in stages)),
        offset=tree.offset,
    )
    return checked(model)


def _matrix(tree: Tree, stages: list[Stage]) -> sparse.csr_array:
    """A node's rows use the variables of that node and of its ancestors."""
    stage_of = tree.core.column_stages
    widths = np.array([len(stage.columns) for stage in stages])
    starts = np.r_[0, np.cumsum(widths * [len(stage.scenarios) for stage in stages])]
    first_copy = np.empty(len(stage_of), dtype=int)
    for stage, start in zip(stages, starts, strict=False):
        first_copy[stage.columns] = start + np.arange(len(stage.columns))
    parts = []
    for stage in stages:
        count, height, pattern = len(stage.scenarios), len(stage.rows), stage.pattern
        owner = stage_of[pattern.col]
        ancestors = tree.nodes[:, stage.scenarios].T[:, owner]
        columns = first_copy[pattern.col] + ancestors * widths[owner]
        rows = pattern.row + height * np.arange(count)[:, None]
        entries = stage.coefficients.table().ravel(), (rows.ravel(), columns.ravel())
        parts.append(sparse.csr_array(entries, shape=(count * height, starts[-1])))
    return sparse.vstack(parts, format="csr")
