"""The scripts in examples/, each run to its end."""

import importlib
from pathlib import Path

import pytest

SAYS = {
    "farmer": ["mean: a profit of 108,390", "worth 7,016", "lose 1,150"],
    "infeasible_roster": ["Rows: staffed[Fri] leave[Ada] leave[Cleo]\n", "optimal, with 15 shifts"],
    "pypsa_expansion": ["optimal", "Capacity", "Mean dispatch", "Mean marginal price"],
}
SCRIPTS = sorted((Path(__file__).parents[1] / "examples").glob("*.py"))

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")


@pytest.mark.parametrize("name", [script.stem for script in SCRIPTS])
def test_an_example_says_what_it_should(name, capsys):
    importlib.import_module(f"examples.{name}").main()
    out = capsys.readouterr().out
    assert [words for words in SAYS[name] if words not in out] == []


def test_the_network_is_left_as_pypsa_s_own_solve_leaves_it():
    from examples.pypsa_expansion import plan, three_regions

    ours, theirs = three_regions(), three_regions()
    assert plan(ours).route != "direct"
    theirs.optimize(solver_options={"output_flag": False, "threads": 1})
    assert ours.objective == pytest.approx(theirs.objective, rel=1e-6)
    capacities = [network.generators.p_nom_opt.to_numpy() for network in (ours, theirs)]
    assert capacities[0] == pytest.approx(capacities[1], rel=1e-2)
    supply = ours.generators_t.p.sum(axis=1) + ours.storage_units_t.p.sum(axis=1)
    assert supply.to_numpy() == pytest.approx(ours.loads_t.p_set.sum(axis=1).to_numpy())
    # Single prices need not be unique, but their mean hardly varies.
    prices = [network.buses_t.marginal_price.to_numpy().mean() for network in (ours, theirs)]
    assert prices[0] == pytest.approx(prices[1], rel=1e-2)
