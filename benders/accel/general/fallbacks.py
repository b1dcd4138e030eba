"""Blocks that the run's LP solver solves in place of the compiled simplex method."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from benders.accel.general.lp.packing import Pack
from benders.accel.general.lp.sweep import Space, lagrangian
from benders.core.errors import SolverError
from benders.core.model import Model, Outcome
from benders.core.tolerances import COST_NOISE, STRICT_FEASIBILITY
from benders.master.primal import PrimalSubproblem
from benders.proof.certificates import Certificates
from benders.solvers.interface import LinearProgram
from benders.solvers.source import Solvers
from instances.decomposition import as_problem
from instances.model import Vector
from instances.staged import Scenarios, StagedModel

_AGREEMENT = 1e-7


class BlockAnswer(NamedTuple):
    """An optimality cut with the block's weighted cost and x, or a feasibility cut alone."""

    cut: Vector
    value: float = np.inf
    x: Vector | None = None
    multipliers: Vector | float = np.nan


class LargeBlock:
    """The packed LP in the solver, which keeps its basis. The sweep's own check makes the cut."""

    def __init__(self, solvers: Solvers, block: int) -> None:
        self._solvers, self._block = solvers, np.array([block])
        self._program: LinearProgram | None = None

    def solve(self, pack: Pack, space: Space, y: Vector) -> BlockAnswer | None:
        """None if the solver's answer is not borne out."""
        templates, block = pack.templates, self._block[0]
        template = pack.template[block]
        columns = slice(*templates.first_column[template : template + 2])
        rows = slice(templates.first_row[template], templates.first_bound[template])
        n, m = columns.stop - columns.start, rows.stop - rows.start
        multipliers = np.zeros(templates.first_row[template + 1] - rows.start)
        lagrangian(pack, self._block, y, multipliers, 0.0, space, np.zeros(len(y) + 1))
        cost, lower, upper = (part[: n + m].copy() for part in space.program)
        if (lower > upper).any():
            return None
        # Slacks are minus the rows' activities.
        equality = templates.row_lower[rows] == templates.row_upper[rows]
        below = np.flatnonzero(np.isfinite(lower[n:]))
        above = np.flatnonzero(np.isfinite(upper[n:]) & ~equality)
        sides, signs = np.r_[below, above], np.r_[np.ones(len(below)), -np.ones(len(above))]
        rhs = np.r_[-lower[n:][below], upper[n:][above]]
        if (program := self._program) is None:
            packed, starts = (
                templates.matrix,
                templates.matrix.row_starts[rows.start : rows.stop + 1],
            )
            entries = slice(starts[0], starts[-1])
            parts = packed.row_values[entries], packed.columns[entries], starts - starts[0]
            matrix = sparse.diags_array(signs) @ sparse.csr_array(parts, shape=(m, n))[sides]
            model = Model(cost[:n], lower[:n], upper[:n], matrix, rhs, equality[sides])
            program = self._program = self._solvers.linear_program(model)
        else:
            program.set_bounds(np.arange(n), lower[:n], upper[:n])
            program.set_rhs(np.arange(len(rhs)), rhs)
        outcome, weight = self._solvers.solve(program), 1.0
        if solved := outcome is Outcome.OPTIMAL:
            duals, weight = program.duals(), pack.weight[block] * templates.cost_scale[template]
        elif outcome is Outcome.INFEASIBLE and (ray := program.dual_ray()) is not None:
            duals = ray
        else:
            return None
        scaled = np.bincount(sides, signs * duals, m) * templates.row_scale[rows]
        multipliers[templates.row_source[rows]], cut = weight * scaled, np.zeros(len(y) + 1)
        lagrangian(pack, self._block, y, multipliers, float(solved), space, cut)
        proved = cut[-1] - cut[:-1] @ y
        if not solved:
            visible = proved > COST_NOISE * (np.abs(cut[:-1]) @ np.abs(y))
            return BlockAnswer(cut, multipliers=multipliers) if visible else None
        x = np.clip(program.primal(), lower[:n], upper[:n])
        value = weight * float(cost[:n] @ x)
        if not abs(value - proved) <= _AGREEMENT * weight * (1 + np.abs(cost[:n]) @ np.abs(x)):
            return None
        return BlockAnswer(cut, value, x * templates.column_scale[columns], multipliers)


class CheckedBlock:
    """One block in the paper's normal form, solved with all the care that its methods get."""

    def __init__(self, solvers: Solvers, model: StagedModel, index: int) -> None:
        block, first, none = model.blocks[index], model.first, np.empty(0)
        block = replace(block, integer=np.zeros_like(block.integer))
        first = replace(
            first,
            integer=np.zeros_like(first.integer),
            matrix=first.matrix[:0],
            row_lower=none,
            row_upper=none,
            row_names=[],
            offset=0.0,
        )
        alone = StagedModel(first, [Scenarios(block, np.array([block.weight]), [index])])
        self._problem = problem = as_problem(alone, "")
        normal = problem.blocks[0]
        self._primal = PrimalSubproblem(solvers, normal, Certificates(problem, normal))

    def solve(self, y: Vector) -> BlockAnswer:
        problem, rows = self._problem, self._problem.master_rows
        activity, slack = rows.matrix @ y, STRICT_FEASIBILITY * (abs(rows.matrix) @ np.abs(y))
        for sign, sides in ((1, rows.lower), (-1, rows.upper)):
            for row in np.flatnonzero(sign * (sides - activity) > slack):
                return BlockAnswer(sign * np.append(rows.matrix[[row]].toarray(), sides[row]))
        answer = self._primal.solve(y)
        if answer.cut is None:
            raise SolverError("a subproblem gave no cut")
        cut = np.append(answer.cut.y, answer.cut.rhs)
        if answer.value is None or answer.x is None:
            return BlockAnswer(cut)
        cut /= answer.cut.eta
        cut[-1] += problem.offset
        x = problem.normal_form.values(y, [answer.x])[len(y) :]
        return BlockAnswer(cut, answer.value + problem.offset, x)
