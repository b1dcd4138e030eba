"""StatBS: the static cut of Brandenberg and Stursberg (2021)."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from benders.cuts.normalised import Lightest, MostViolated
from benders.cuts.separator import Separator
from benders.cuts.subproblem import Subproblem

if TYPE_CHECKING:
    from benders.method import Method


def separator(subproblem: Subproblem, method: Method) -> Separator:
    weights = subproblem.direction(np.ones(len(subproblem.f)), 1.0)
    return (Lightest if "U" in method else MostViolated)(subproblem, weights)
