"""Size limits, far above any published instance. They turn a typing error into a message."""

from instances.errors import InputError

MAX_FILE_BYTES = 512 * 2**20
MAX_REPETITIVE_BYTES = 4 * 2**20
"""Of a file that only repeat a few characters, as a tiny archive can unpack to."""
MAX_COUNT = 1_000_000
"""Of nodes, arcs, commodities, scenarios, sites or customers."""
MAX_CELLS = 50_000_000
"""Of (nodes + arcs) × commodities × scenarios, or of sites × customers."""
MAX_SCENARIOS = 200_000
"""Of a stochastic programme. Beyond this, only a sample is solved."""
MAX_EXTENSIVE_SIZE = 10_000_000
"""Of the rows, variables and coefficients in a stochastic programme's extensive form."""
MAX_MAGNITUDE = 1e15
"""Solvers refuse coefficients from here on, or take them for infinite."""
INFINITY = 1e20
"""From here on, a bound or a right-hand side means that there is none."""
MAX_ISOLATED_NODES = 1000


def check_network_size(
    where: str, nodes: int, arcs: int, commodities: int, scenarios: int = 1
) -> None:
    cells = (nodes + arcs) * commodities * scenarios
    if cells > MAX_CELLS:
        raise InputError(
            f"{where}: (nodes + arcs) × commodities × scenarios is {cells:,}, "
            f"above the limit of {MAX_CELLS:,}"
        )
