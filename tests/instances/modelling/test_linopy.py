"""linopy's models, and PyPSA's networks, which are solved through them."""

from dataclasses import replace

import highspy
import numpy as np
import pytest

import benders
from instances import InputError, InputWarning
from instances.formats.model_files import render_mps
from instances.modelling import convert, from_model, write_solution
from tests.instances.builders import linopy as build
from tests.instances.builders import random_model
from tests.instances.models import meaning

linopy, pandas = pytest.importorskip("linopy"), pytest.importorskip("pandas")
pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")


def solved_by_highs(model, folder):
    """Values and duals, by our names."""
    linear, highs = convert(model).model, highspy.Highs()
    (folder / "model.mps").write_text(render_mps(linear, "model"))
    highs.silent()
    highs.readModel(str(folder / "model.mps"))
    highs.run()
    found = highs.getSolution()
    values = dict(zip(linear.names, found.col_value, strict=True))
    return values, dict(zip(linear.row_names, found.row_dual, strict=True))


def plant(size_scale=1, row_scale=1, **options):
    model = linopy.Model(**options)
    model.add_variables(name="removed")
    model.remove_variables("removed")
    sites, hours = pandas.Index(["north", "south"], name="site"), pandas.RangeIndex(2, name="hour")
    size = model.add_variables(0, 50, coords=[sites], name="size", scaling=size_scale)
    running = pandas.DataFrame([[True, True], [False, True]], hours, sites)
    make = model.add_variables(0, coords=[hours, sites], name="make", mask=running)
    model.add_constraints(make - size <= 0, name="limit", mask=running, scaling=row_scale)
    model.add_constraints(make.sum("site") >= pandas.Series([7, 4], hours), name="demand")
    model.add_objective((pandas.Series([2, 3], sites) * size).sum() + make.sum())
    return model


@pytest.mark.parametrize("seed", range(2))
def test_a_random_model_is_converted_exactly(seed):
    model = replace(random_model(seed), offset=0)  # linopy has no constant.
    assert meaning(convert(build(model)[0]).model) == meaning(model)


def test_names_are_those_of_the_arrays_with_their_coordinates():
    linear = convert(plant()).model
    makes = ["make[0,north]", "make[0,south]", "make[1,south]"]
    assert list(linear.names) == ["size[north]", "size[south]", *makes]
    limits = [name.replace("make", "limit") for name in makes]
    assert list(linear.row_names) == [*limits, "demand[0]", "demand[1]"]


def test_scaling_for_the_solver_does_not_change_the_model():
    scaled = plant(size_scale=8, row_scale=0.25)
    scaled.objective.scaling = 4
    assert meaning(convert(scaled).model) == meaning(convert(plant()).model)


def test_the_master_takes_arrays_selections_and_single_variables():
    model = plant()
    size = model["size"]
    masters = (size, [size.sel(site="south")], [size.at["north"]], "size[*]")
    assert [from_model(model, master).continuous for master in masters] == [2, 1, 1, 2]
    with pytest.raises(InputError, match="holds no variable of this model"):
        from_model(plant(), size)


@pytest.mark.parametrize(
    ("add", "message"),
    [
        (lambda m: m.add_objective((m["size"] * m["size"]).sum(), overwrite=True), "quadratic"),
        (lambda m: m.add_variables(1, 2, semi_continuous=True), "semi-continuous"),
        (lambda m: m.add_sos_constraints(m["make"], 1, "hour"), "SOS"),
        (
            lambda m: m.add_indicator_constraints(
                m.add_variables(binary=True), 1, m["size"].sum() <= 1
            ),
            "indicator",
        ),
    ],
)
def test_what_is_not_a_milp_is_refused_by_name(add, message):
    add(model := plant())
    with pytest.raises(InputError, match=message):
        from_model(model)


@pytest.mark.parametrize("frozen", [False, True])
def test_a_solution_stands_where_linopy_would_put_its_own(tmp_path, frozen):
    ours, theirs = (plant(8, 0.25, freeze_constraints=frozen) for _ in range(2))
    write_solution(ours, *solved_by_highs(ours, tmp_path))
    theirs.solve("highs", output_flag=False)
    assert (ours.status, ours.termination_condition) == ("ok", "optimal")
    assert ours.objective.value == pytest.approx(theirs.objective.value)
    for name in ("size", "make"):
        np.testing.assert_allclose(ours.solution[name], theirs.solution[name])
    for name in ("limit", "demand"):
        np.testing.assert_allclose(ours.dual[name], theirs.dual[name])


@pytest.fixture
def network():
    network = pytest.importorskip("pypsa").Network(name="town")
    network.set_snapshots(pandas.date_range("2030-01-01", periods=3, freq="h"))
    network.snapshot_weightings.loc[:, :] = 2.0
    network.add("Carrier", ["AC", "wind", "gas"], co2_emissions=[0, 0, 1])
    network.add("Bus", "town")
    network.add("Load", "homes", bus="town", p_set=[10, 30, 20])
    common = {"bus": "town", "p_nom_extendable": True}
    network.add("Generator", "gas", carrier="gas", capital_cost=20, marginal_cost=5, **common)
    wind = [0.9, 0.1, 0.4]
    network.add("Generator", "wind", carrier="wind", capital_cost=90, p_max_pu=wind, **common)
    network.add("GlobalConstraint", "co2", sense="<=", constant=80)
    return network


def test_a_network_gets_the_capacities_dispatch_and_prices_that_pypsa_finds(network, tmp_path):
    theirs = network.copy()
    theirs.optimize(log_to_console=False)
    write_solution(network, *solved_by_highs(network, tmp_path))
    assert network.objective == pytest.approx(theirs.objective)
    for table in (
        lambda n: n.generators.p_nom_opt,
        lambda n: n.generators_t.p,
        lambda n: n.buses_t.marginal_price,
        lambda n: n.global_constraints.mu,
    ):
        assert table(theirs).to_numpy().any()
        np.testing.assert_allclose(table(network), table(theirs), atol=1e-9)

    network.loads_t.p_set *= 0.5
    result = benders.solve(from_model(network, "Generator-p_nom[*]"), "ILP_flow")
    write_solution(network, result.values)
    assert result.instance == "town"
    assert network.generators_t.p.sum(axis=1).tolist() == pytest.approx([5, 15, 10])
    assert network.buses_t.marginal_price.empty


def test_a_prepared_model_is_used_until_it_is_solved(network, tmp_path):
    model = network.optimize.create_model()
    model.add_constraints(model["Generator-p_nom"].sel(name="wind") >= 70, name="target")
    write_solution(network, *solved_by_highs(network, tmp_path))
    assert network.generators.p_nom_opt["wind"] == pytest.approx(70)
    with pytest.warns(InputWarning, match="made anew, without 'target'"):
        assert "target" not in convert(network).model.row_names
