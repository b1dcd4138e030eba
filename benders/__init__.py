"""One Problem and one Method in, one Result out."""

from benders.catalogue.families import register_family
from benders.catalogue.groups import GROUPS
from benders.catalogue.method import Method, expand_methods
from benders.catalogue.parameter import Parameter
from benders.catalogue.plugins import load_plugin
from benders.core.cuts import Cut, Point, Separation, Separator
from benders.core.result import Progress, Result
from benders.core.settings import Settings
from benders.cuts.cgp import CutProgram
from benders.cuts.subproblem import Subproblem
from benders.proof.solution import flows
from benders.single_cut import cut
from benders.solving import solve

__all__ = [
    "GROUPS",
    "Cut",
    "CutProgram",
    "Method",
    "Parameter",
    "Point",
    "Progress",
    "Result",
    "Separation",
    "Separator",
    "Settings",
    "Subproblem",
    "cut",
    "expand_methods",
    "flows",
    "load_plugin",
    "register_family",
    "solve",
]
