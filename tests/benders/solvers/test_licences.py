import socket

import pytest

from benders import solve
from benders.solvers import SolverChoice
from benders.solvers.licences import held
from benders.solvers.probe import probe
from instances import generate

gp = pytest.importorskip("gurobipy")
gurobi_licence = pytest.importorskip("benders.solvers.gurobi_licence")
GUROBI = SolverChoice.parse("gurobi")


@pytest.fixture
def licence_file(tmp_path, monkeypatch):
    monkeypatch.setenv("GRB_LICENSE_FILE", str(tmp_path / "gurobi.lic"))
    return tmp_path / "gurobi.lic"


def test_a_token_server_that_is_down_is_a_passing_fault_with_gurobi_s_reason(licence_file):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        licence_file.write_text(f"TOKENSERVER=127.0.0.1\nPORT={deaf.getsockname()[1]}\n")
        info = probe("gurobi")
    assert (info.available, info.passing) == (False, True)
    assert "Failed to connect to token server" in info.detail


def test_a_damaged_licence_is_a_lasting_fault_with_gurobi_s_reason(licence_file):
    licence_file.write_text("nonsense\n")
    assert (probe("gurobi").available, probe("gurobi").passing) == (False, False)
    result = solve(generate(nodes=4, arcs=8, commodities=2), "ILP_flow", "gurobi")
    assert result.status == "unavailable"
    assert "in license file" in result.message


@pytest.mark.parametrize(
    ("code", "text", "passing"),
    [
        (10009, "All tokens currently in use", True),
        (10009, "Single-use license. Another Gurobi process with pid 7 running.", True),
        (10022, "Could not resolve host", True),
        (10009, "No TOKENSERVER specified for TOKEN license", False),
        (10009, "License expired 2020-01-01", False),
        (10009, "Version number is 14.0, license is for version 12.0", False),
    ],
)
def test_refusals_that_pass_are_told_from_those_that_last(code, text, passing):
    assert gurobi_licence.refusal(gp.GurobiError(code, text)).passing == passing


def test_nested_holders_share_a_licence_that_the_outermost_gives_back(licence_file, monkeypatch):
    monkeypatch.delenv("GRB_LICENSE_FILE")
    with held(GUROBI) as refusal:
        assert refusal is None
        monkeypatch.setenv("GRB_LICENSE_FILE", str(licence_file))  # no other can be taken now
        with held(GUROBI) as refusal:
            assert refusal is None
            model = gurobi_licence.new_model()
        model.update()
    with pytest.raises(gp.GurobiError, match="freed"):
        model.update()
    with held(GUROBI) as refusal:
        assert "Unable to open" in str(refusal)
