import json

import pytest

import benders
import instances
from benders.cuts import adaptive, glomb, hosseini_turner, magnanti_wong, papadakos, seo
from benders.cuts.normalised import Lightest, MostViolated
from benders.cuts.standard import DualStandard, PrimalStandard
from tests.benders.support import LP_SOLVERS, TREES

SOURCES = {
    "Std": (DualStandard, "separate"),
    "Std_Decomp": (PrimalStandard, "separate"),
    "Fisch": (MostViolated, "separate"),
    "U_Fisch": (Lightest, "separate"),
    "StatBS": (MostViolated, "separate"),
    "U_StatBS": (Lightest, "separate"),
    "M-1_AdaptBS": (adaptive.Adaptive, "separate"),
    "G-0.5_M-2_AdaptBS": (adaptive.Adaptive, "separate"),
    "E-2_Seo": (seo.Seo, "separate"),
    "E-4_Seo": (seo.Seo, "separate"),
    "R-0_HT": (hosseini_turner.HosseiniTurner, "separate"),
    "R-1_HT": (hosseini_turner.HosseiniTurner, "separate"),
    "R-2_HT": (hosseini_turner.HosseiniTurner, "separate"),
    "P-1.0_L-0.5_MW": (magnanti_wong.MagnantiWong, "strongest"),
    "P-1.0_L-0.5_Papa": (papadakos.Papadakos, "strongest"),
    "H-0.5_G-0.75_M-1_Glomb": (glomb.LineShifting, "separate"),
}


@pytest.mark.parametrize("solver", TREES)
@pytest.mark.parametrize("method", SOURCES)
def test_a_family_s_own_cuts_reach_the_master(method, solver, master_cuts, monkeypatch):
    owner, name = SOURCES[method]
    original, own = getattr(owner, name), []

    def watched(*arguments):
        answer = original(*arguments)
        if name == "strongest":
            own.append(answer.cut)
        elif owner is not glomb.LineShifting or (answer.value or 0) > 1e-6:
            own.extend(answer.cuts)
        return answer

    monkeypatch.setattr(owner, name, watched)
    problem = instances.generate(nodes=7, arcs=26, commodities=8, tightness=4, seed=1)
    result = benders.solve(problem, f"F_{method}", solver)
    assert result.status == "optimal"
    assert sum(cut in own for cut in master_cuts) > result.fallbacks


@pytest.mark.parametrize("solver", LP_SOLVERS)
def test_each_cgp_has_its_reference_value(data, solver):
    lines = (data / "reference" / "cgp-values.jsonl").read_text().splitlines()
    assert lines
    for case in map(json.loads, lines):
        problem = instances.read(data / "canad-r" / f"{case['instance']}.dow")
        for method, value in case["cgp_value"].items():
            answer = benders.cut(problem, method, case["point"], solver)
            assert answer["cgp_value"] == pytest.approx(value, rel=1e-6, abs=1e-9), method
