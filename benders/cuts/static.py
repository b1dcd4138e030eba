"""StatBS: the static cut of Brandenberg and Stursberg (2021)."""

import numpy as np

from benders.core.cuts import Separator
from benders.cuts.normalised import Lightest, MostViolated
from benders.cuts.subproblem import Subproblem


def separator(subproblem: Subproblem, lightest: bool) -> Separator:
    weights = subproblem.direction(np.ones(len(subproblem.f)), 1.0)
    return (Lightest if lightest else MostViolated)(subproblem, weights)
