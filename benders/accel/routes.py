"""Running the route that the plan names. Each loads its compiled code only now, off the clock."""

from dataclasses import replace
from functools import partial

from benders.accel.plan import Plan, plan
from benders.accel.retention import solve_retained, with_trials
from benders.accel.switches import Switches
from benders.core.bounds import Bounds
from benders.core.errors import SolverError, UnavailableError
from benders.core.model import Ending
from benders.master.direct import solve_directly
from benders.master.relaxation import Relaxation
from benders.master.run import Run
from benders.structure.splitting import is_tiny, linking_mask

_FEW_LINKS = 16
"""With no more binary linking variables, the tree is small enough to need no direct trial."""


def solve(run: Run, switches: Switches) -> Ending:
    if run.checkpoint:
        run.checkpoint.begin(run.solvers.careful)
    return _solve(run, switches)


def _solve(run: Run, switches: Switches) -> Ending:
    chosen = plan(run.problem, switches)
    if chosen.route == "integer":
        if ending := _integer(run, chosen, switches):
            return ending
        if switches.retain and not is_tiny(chosen.model):
            chosen = replace(chosen, route="direct")
        else:
            chosen = plan(run.problem, switches, integer_blocks=False)
    if chosen.route == "direct":
        return _direct(run, chosen, switches)
    if chosen.closed_form:
        return _closed_form(run, chosen, switches)
    if chosen.route == "network":
        return _network(run, chosen, switches)
    with run.solvers.clock.paused():
        from benders.accel.general.oracle import load_general_kernels

        load_general_kernels()
    route = _loading if chosen.route == "loading" else partial(_linear, run.bounds)
    decompose = partial(route, chosen, switches)
    try:
        return with_trials(decompose, run, chosen.of_flows) if switches.retain else decompose(run)
    except SolverError:
        if switches.retain and not is_tiny(chosen.model):
            return _direct(run, replace(chosen, route="direct"), switches)
        # Cuts cannot show that a problem is unbounded. Its relaxation raises that.
        Relaxation(run.solvers, run.problem)
        raise


def _along(run: Run, chosen: Plan) -> Run:
    """The run on the plan's model."""
    run.tally.route, run.tally.decomposed = chosen.route, chosen.decomposed
    start = None if run.start is None else chosen.stack.start(run.start)
    return replace(run, bounds=run.bounds.through(chosen.stack.solution), start=start)


def _direct(run: Run, chosen: Plan, switches: Switches) -> Ending:
    run.tally.route, run.tally.decomposed = "direct", 0.0
    if not switches.retain:  # Then there is no block, and the master is the whole model.
        return solve_directly(run)
    try:
        return solve_retained(run)
    except UnavailableError:  # A licence may take the master and the blocks, but not the whole.
        return _solve(run, replace(switches, retain=False))


def _network(run: Run, chosen: Plan, switches: Switches) -> Ending:
    with run.solvers.clock.paused():
        from benders.accel.network.route import load_network_kernels, solve_network

        load_network_kernels()
    assert chosen.network is not None
    (problem, network), inner = chosen.network, _along(run, chosen)
    return solve_network(
        run if problem is run.problem else replace(inner, problem=problem), network, switches
    )


def _closed_form(run: Run, chosen: Plan, switches: Switches) -> Ending:
    with run.solvers.clock.paused():
        from benders.accel.closed_form.route import load_closed_form_kernels, solve_closed_form

        load_closed_form_kernels()
    assert chosen.closed_form is not None
    run.tally.route, run.tally.decomposed = chosen.route, chosen.decomposed
    return solve_closed_form(run, chosen.closed_form, switches)


def _integer(run: Run, chosen: Plan, switches: Switches) -> Ending | None:
    with run.solvers.clock.paused():
        from benders.accel.integer.route import solve_integer

    def decompose(run: Run) -> Ending | None:
        return solve_integer(_along(run, chosen), chosen.model, switches)

    if switches.retain and linking_mask(chosen.model).sum() > _FEW_LINKS:
        return with_trials(decompose, run)
    return decompose(run)


def _loading(chosen: Plan, switches: Switches, run: Run) -> Ending:
    with run.solvers.clock.paused():
        from benders.accel.loading.route import load_loading_kernels, solve_loading

        load_loading_kernels()
    assert chosen.network is not None
    return solve_loading(_along(run, chosen), chosen.model.first, chosen.network[1], switches)


def _linear(outer: Bounds, chosen: Plan, switches: Switches, run: Run) -> Ending:
    with run.solvers.clock.paused():
        from benders.accel.general.route import solve_general

    inner = _along(run, chosen)
    try:
        ending = solve_general(inner, chosen.model, switches)
    finally:
        outer.pool = inner.bounds.pool
    if inner.bounds.duals is not None:
        outer.duals = chosen.stack.duals(inner.bounds.duals)
    return ending


def load_kernels() -> None:
    from benders.accel.closed_form.route import load_closed_form_kernels
    from benders.accel.general.oracle import load_general_kernels
    from benders.accel.integer.mip.solver import load_integer_kernels
    from benders.accel.loading.route import load_loading_kernels
    from benders.accel.network.route import load_network_kernels

    load_network_kernels()
    load_general_kernels()
    load_integer_kernels()
    load_loading_kernels()
    load_closed_form_kernels()
