"""The families that identifiers can name: ours, and those that users add."""

from __future__ import annotations

import re
from collections.abc import Sequence

from benders import accel, branch_and_cut, direct
from benders.cuts import adaptive, fischetti, glomb, hosseini_turner, magnanti_wong, papadakos, seo
from benders.cuts import standard as std
from benders.cuts import static as static_bs
from benders.cuts.separator import SeparatorFactory
from benders.family import Family, Parameter
from instances import InputError

FAMILIES: dict[str, Family] = {}


def register(family: Family) -> None:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*", family.name):
        raise InputError(f"the family name {family.name!r} must be made of letters and digits")
    if family.name in FAMILIES:
        raise InputError(f"there is already a family named {family.name}")
    names = [parameter.name for parameter in family.all_parameters]
    for name in names:
        if names.count(name) > 1 or not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*", name):
            raise InputError(f"{family.name}: the parameter name {name!r} is taken or malformed")
    FAMILIES[family.name] = family


def register_family(
    name: str, separator: SeparatorFactory, parameters: Sequence[Parameter] = ()
) -> None:
    """Add a family of cuts. `separator(subproblem, method)` is called once per subproblem."""
    if "_" in name:
        raise InputError(f"the family name {name!r} must be made of letters and digits")
    _register_cuts(name, separator, *parameters)


def _register_cuts(
    name: str, separator: SeparatorFactory, *parameters: Parameter, needs: tuple[str, ...] = ()
) -> None:
    register(Family(name, "benders", branch_and_cut.run, parameters, separator, needs))


_U = Parameter("U")
_WARM_UP = (Parameter("G", "fraction"), Parameter("M", "integer", required=True))
_CORE_POINT = (Parameter("P", "fraction", required=True), Parameter("L", "fraction", required=True))

register(Family("ILP_flow", "direct", direct.run))
register(Family("CplexBenders", "baseline", direct.run, only_on="cplex"))
register(Family("ScipBenders", "baseline", direct.run, only_on="scip"))
register(accel.FAMILY)
_register_cuts("Std", std.DualStandard)
_register_cuts("Std_Decomp", std.PrimalStandard)
_register_cuts("MW", magnanti_wong.MagnantiWong, *_CORE_POINT, Parameter("A"))
_register_cuts("Papa", papadakos.Papadakos, *_CORE_POINT)
_register_cuts("Fisch", fischetti.separator, _U)
_register_cuts("StatBS", static_bs.separator, _U)
_register_cuts("AdaptBS", adaptive.separator, *_WARM_UP, needs=("reference_y", "reference_eta"))
_register_cuts("Seo", seo.Seo, Parameter("E", "integer", True, (2, 4)))
_register_cuts("HT", hosseini_turner.HosseiniTurner, Parameter("R", "integer", True, (0, 1, 2)))
_register_cuts(
    "Glomb",
    glomb.separator,
    Parameter("H", "fraction", required=True),
    *_WARM_UP,
    needs=("reference_y", "incumbent"),
)
