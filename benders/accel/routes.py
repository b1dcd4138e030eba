"""Which of Accel's routes a problem takes, and in which form."""

from benders.accel.general.route import solve_general
from benders.accel.general.subproblems import load_general_kernels
from benders.accel.network.route import load_network_kernels, solve_network, suits_ascent
from benders.accel.restating import restated
from benders.accel.switches import Switches
from benders.core.model import Ending
from benders.master.run import Run
from benders.structure.networks import find_network
from benders.structure.networks.condensing import condense
from benders.structure.presolve import MOST_BLOCKS, presolve
from instances.decomposition import refine


def solve(run: Run, switches: Switches) -> Ending:
    network = find_network(run.problem) if switches.ascent else None
    if network and suits_ascent(run.problem, network):
        return solve_network(run, network, switches)
    refined = refine(run.problem)
    run = restated(run, refined.problem, refined.flows, refined.design)
    presolved = presolve(run.problem)
    run = restated(run, presolved.problem, presolved.flows)
    few = len(run.problem.blocks) <= MOST_BLOCKS
    network = find_network(run.problem) if few and switches.ascent else None
    if network and suits_ascent(run.problem, network):
        return solve_network(run, network, switches)
    if network and (condensed := condense(run.problem, network)):
        run = restated(run, condensed.problem, condensed.flows)
    return solve_general(run, switches)


def load_kernels() -> None:
    load_network_kernels()
    load_general_kernels()
