"""One Problem and one Method in, one Result out."""

from benders.cuts.cgp import CutProgram
from benders.cuts.separator import Cut, Point, Separation, Separator
from benders.cuts.subproblem import Subproblem
from benders.families import register_family
from benders.family import Parameter
from benders.groups import GROUPS
from benders.method import Method, expand_methods
from benders.plugins import load_plugin
from benders.result import Progress, Result
from benders.settings import Settings
from benders.single_cut import cut
from benders.solving import solve
from benders.verify import flows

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
