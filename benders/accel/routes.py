"""Which of Accel's routes a problem takes, and in which form."""

from dataclasses import replace

from benders.accel.switches import Switches
from benders.core.errors import SolverError
from benders.core.model import Ending
from benders.core.transformation import Stack, Transformation
from benders.master.direct import solve_directly
from benders.master.relaxation import Relaxation
from benders.master.run import Run
from benders.structure.networks import FlowNetwork, find_network
from benders.structure.networks.condensing import condense
from benders.structure.reordering import in_stages, integers_first
from benders.structure.strengthening import InNormalForm
from benders.structure.substitution import MOST_BLOCKS, substitute
from instances import Problem
from instances.decomposition import as_problem
from instances.decomposition.finding import find_places
from instances.model import MASTER
from instances.staged import StagedModel


def solve(run: Run, switches: Switches) -> Ending:
    problem = run.problem
    if problem.integers and (ending := _try_network(run, _network(problem, switches), switches)):
        return ending
    model, stack = problem.model, Stack()
    if len(model.blocks) == 1 or model.integer[len(model.first.cost) :].any():
        whole = model.extensive()
        staged = in_stages(whole, find_places(whole, model.places == MASTER, link=True))
        model, stack = staged.model, stack.then(staged)
        problem = as_problem(model, problem.name)
    if not model.scenarios:
        return solve_directly(run)
    if not problem.integers or (
        len(model.blocks) > MOST_BLOCKS and not problem.normal_form.has_strong_rows
    ):
        ordered = integers_first(model)
        return _general(run, ordered.model, stack.then(ordered), switches)
    substituted = substitute(problem)
    form = InNormalForm(problem, substituted.problem, (substituted.flows,))
    network = _network(form.problem, switches) if len(model.blocks) <= MOST_BLOCKS else None
    inner = replace(_behind(run, stack.then(form)), problem=form.problem)
    if ending := _try_network(inner, network, switches):
        return ending
    if network and (condensed := condense(form.problem, network)):
        form = form.then(condensed.problem, condensed.flows)
    return _general(run, form.model, stack.then(form), switches)


def _behind(run: Run, transformation: Transformation) -> Run:
    return replace(run, bounds=run.bounds.through(transformation.solution))


def _network(problem: Problem, switches: Switches) -> FlowNetwork | None:
    return find_network(problem) if switches.ascent else None


def _try_network(run: Run, network: FlowNetwork | None, switches: Switches) -> Ending | None:
    if network is None:
        return None
    with run.solvers.clock.paused():
        from benders.accel.network.route import load_network_kernels, solve_network, suits_ascent

        if not suits_ascent(run.problem, network):
            return None
        load_network_kernels()
    run.tally.route = "network"
    return solve_network(run, network, switches)


def _general(run: Run, model: StagedModel, stack: Stack, switches: Switches) -> Ending:
    with run.solvers.clock.paused():
        from benders.accel.general.route import solve_general

    run.tally.route = "linear"
    try:
        return solve_general(_behind(run, stack), model, switches)
    except SolverError:
        # Cuts cannot show that a problem is unbounded. Its relaxation raises that.
        Relaxation(run.solvers, run.problem)
        raise


def load_kernels() -> None:
    from benders.accel.general.oracle import load_general_kernels
    from benders.accel.network.route import load_network_kernels

    load_network_kernels()
    load_general_kernels()
