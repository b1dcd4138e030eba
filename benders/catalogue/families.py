"""The families that identifiers can name. This is the one place that reads their parameters."""

import math
import re
from collections.abc import Callable, Sequence

from benders.accel.switches import FLAGS, Switches
from benders.catalogue.method import FAMILIES, Family, Method, SeparatorFactory
from benders.catalogue.parameter import Parameter
from benders.core.cuts import Separator
from benders.core.model import Ending
from benders.cuts import fischetti, static
from benders.cuts.adaptive import Adaptive
from benders.cuts.branch_and_cut import branch_and_cut
from benders.cuts.glomb import LineShifting
from benders.cuts.hosseini_turner import HosseiniTurner
from benders.cuts.magnanti_wong import MagnantiWong
from benders.cuts.papadakos import Papadakos
from benders.cuts.seo import Seo
from benders.cuts.standard import DualStandard, PrimalStandard
from benders.cuts.subproblem import Subproblem
from benders.master.direct import solve_directly
from benders.master.run import Run
from instances import InputError

BUILT_IN: set[str] = set()


def register(family: Family) -> None:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*", family.name):
        raise InputError(f"the family name {family.name!r} must be made of letters and digits")
    if family.name in BUILT_IN:
        raise InputError(f"there is already a family named {family.name}")
    names = [parameter.name for parameter in family.all_parameters]
    for name in names:
        if names.count(name) > 1 or not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*", name):
            raise InputError(f"{family.name}: the parameter name {name!r} is taken or malformed")
    FAMILIES[family.name] = family


def register_family(
    name: str, separator: SeparatorFactory, parameters: Sequence[Parameter] = ()
) -> None:
    """Add a family of cuts, or replace one that was added before.

    `name` ends its identifiers, and `parameters` may stand in front of it.
    `separator(subproblem, method)` is called once per subproblem, and returns a Separator.
    """
    if not isinstance(name, str) or "_" in name:
        raise InputError(f"the family name {name!r} must be made of letters and digits")
    if not callable(separator):
        raise InputError(f"{name}: the separator must be a class or function, not {separator!r}")
    if not isinstance(parameters, Sequence) or not all(
        isinstance(parameter, Parameter) for parameter in parameters
    ):
        raise InputError(f"{name}: parameters must be a list of Parameter, not {parameters!r}")
    _cuts(name, separator, *parameters)


def _cuts(
    name: str, separator: SeparatorFactory, *parameters: Parameter, needs: tuple[str, ...] = ()
) -> None:
    register(Family(name, "benders", _branch_and_cut, parameters, separator, needs))


def _branch_and_cut(run: Run, method: Method) -> Ending:
    separator = method.family.separator
    assert separator is not None
    return branch_and_cut(run, lambda sub: separator(sub, method), aggregate="Agg" in method)


def _after_warm_up(successor: Callable[[Subproblem, Method], Separator]) -> SeparatorFactory:
    return lambda sub, m: fischetti.AfterFischetti(
        sub, successor(sub, m), designs=m["M"], gap=dict(m.values).get("G", math.inf)
    )


def _own_benders(run: Run, method: Method) -> Ending:
    return solve_directly(run, own_benders=True)


def _accel(run: Run, method: Method) -> Ending:
    with run.solvers.clock.paused():
        from benders.accel import routes  # Only a run of Accel pays for its compiled kernels.

    return routes.solve(run, Switches.from_flags(dict(method.values)))


def _load_accel() -> None:
    from benders.accel import routes

    routes.load_kernels()


def _laporte_louveaux(run: Run, method: Method) -> Ending:
    with run.solvers.clock.paused():
        from benders.accel.integer.textbook import solve_textbook

    return solve_textbook(run, alternate="A" in method, aggregate="Agg" in method)


_U = Parameter("U")
_WARM_UP = (Parameter("G", "fraction"), Parameter("M", "integer", required=True))
_CORE_POINT = (Parameter("P", "fraction", required=True), Parameter("L", "fraction", required=True))
_SWITCHES = (*map(Parameter, FLAGS), Parameter("Periods", "integer"))

register(Family("ILP_flow", "direct", lambda run, method: solve_directly(run)))
register(Family("CplexBenders", "baseline", _own_benders, only_on="cplex"))
register(Family("ScipBenders", "baseline", _own_benders, only_on="scip"))
register(Family("Accel", "benders", _accel, _SWITCHES, always_strong=True, preload=_load_accel))
register(
    Family(
        "LL",
        "benders",
        _laporte_louveaux,
        (Parameter("A"),),
        always_strong=True,
        preload=_load_accel,
    )
)
_cuts("Std", lambda sub, m: DualStandard(sub))
_cuts("Std_Decomp", lambda sub, m: PrimalStandard(sub))
_cuts(
    "MW", lambda sub, m: MagnantiWong(sub, m["P"], m["L"], "A" in m), *_CORE_POINT, Parameter("A")
)
_cuts("Papa", lambda sub, m: Papadakos(sub, m["P"], m["L"]), *_CORE_POINT)
_cuts("Fisch", lambda sub, m: fischetti.separator(sub, lightest="U" in m), _U)
_cuts("StatBS", lambda sub, m: static.separator(sub, lightest="U" in m), _U)
_cuts(
    "AdaptBS",
    _after_warm_up(lambda sub, m: Adaptive(sub)),
    *_WARM_UP,
    needs=("reference_y", "reference_eta"),
)
_cuts("Seo", lambda sub, m: Seo(sub, refresh=m["E"] == 4), Parameter("E", "integer", True, (2, 4)))
_cuts(
    "HT",
    lambda sub, m: HosseiniTurner(sub, norm=int(m["R"])),
    Parameter("R", "integer", True, (0, 1, 2)),
)
_cuts(
    "Glomb",
    _after_warm_up(lambda sub, m: LineShifting(sub, step=m["H"])),
    Parameter("H", "fraction", required=True),
    *_WARM_UP,
    needs=("reference_y", "incumbent"),
)
BUILT_IN.update(FAMILIES)
