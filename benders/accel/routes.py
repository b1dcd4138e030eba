"""Which of Accel's routes a problem takes."""

from benders.accel.general.route import solve_general
from benders.accel.network.route import load_network_kernels, solve_network
from benders.accel.switches import Switches
from benders.core.model import Ending
from benders.master.run import Run


def solve(run: Run, switches: Switches) -> Ending:
    network = run.problem.network
    if network is None or not network.unit_cost.size:
        return solve_general(run, switches)
    return solve_network(run, network, switches)


def load_kernels() -> None:
    load_network_kernels()
