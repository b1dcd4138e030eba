"""The named sets of methods."""

_BASE_METHODS = (
    *("ILP_flow", "Std", "Std_Decomp", "Fisch", "U_Fisch", "StatBS", "U_StatBS"),
    *("G-0.1_M-1_AdaptBS", "G-0.5_M-1_AdaptBS", "M-1_AdaptBS", "E-2_Seo", "E-4_Seo"),
    *("R-0_HT", "R-1_HT", "R-2_HT", "P-1.0_L-0.5_A_MW", "P-1.0_L-0.5_Papa"),
    *(f"H-{h}_G-{g}_M-1_Glomb" for h in (0.1, 0.5, 0.9) for g in (0.1, 0.25, 0.75)),
)


def _with_and_without_f(*names: str) -> tuple[str, ...]:
    return tuple(prefix + name for name in names for prefix in ("", "F_"))


GROUPS: dict[str, tuple[str, ...]] = {
    "paper": _with_and_without_f(*_BASE_METHODS),
    "paper-cplex": (
        *_with_and_without_f("ILP_flow", "Fisch", "U_Fisch", "StatBS", "U_StatBS"),
        *_with_and_without_f("R-1_HT", "R-2_HT"),
        *("F_Std_Decomp", "F_M-1_AdaptBS", "F_E-2_Seo", "F_P-1.0_L-0.5_A_MW"),
        "H-0.5_G-0.1_M-1_Glomb",
    ),
    "leaders": ("F_U_StatBS", "F_StatBS", "F_R-1_HT", "F_R-2_HT"),
}
