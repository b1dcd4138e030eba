"""What a mixed-integer linear programme cannot hold, in the words of its refusal."""

QUADRATIC_OBJECTIVE = "a quadratic objective is"
QUADRATIC_CONSTRAINTS = "quadratic constraints are"
NON_LINEAR = "non-linear expressions are"
SOS = "SOS constraints are"
INDICATORS = "indicator constraints are"
GENERAL_CONSTRAINTS = "general constraints are"
PIECEWISE = "piecewise-linear functions are"
SEMI_CONTINUOUS = "semi-continuous and semi-integer variables are"
PARTIAL_INTEGERS = "partial integer variables are"
OBJECTIVES = "multiple objectives are"
SCENARIOS = "Gurobi's multiple scenarios are"


def refusal(feature: str, culprit: str = "") -> str:
    """Why a model with this feature is refused; `culprit` names a row or variable that has it."""
    example = f" ({culprit[:60]!r})" if culprit else ""
    return f"{feature} not supported{example}; the model must be a MILP"
