"""The designs that the manual gives as cheaper than the best known, priced without cutbench."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

PAGE = (Path(__file__).parents[2] / "docs/records.md").read_text(encoding="utf-8")
KNOWN = (Path(__file__).parents[2] / "instances/sets/known.csv").read_text(encoding="utf-8")
RECORDS = re.findall(r"(?m)^\| (r[\d.]+) \| ([\d,]+) \| ([\d,]+) \| ([\d ]+) \|$", PAGE)


def cost_of(path, opened):
    numbers = np.array(path.read_text().replace("MULTIGEN.DAT:", "").split(), dtype=float)
    nodes, count, commodities = numbers[:3].astype(int)
    arcs, demands = (
        numbers[3 : 3 + 7 * count].reshape(-1, 7),
        numbers[3 + 7 * count :].reshape(-1, 3),
    )
    tail, head, unit_cost, capacity, fixed_cost = arcs[opened - 1, :5].T
    node = np.arange(1, nodes + 1)[:, None]
    incidence = sparse.csr_array(1.0 * (tail == node) - (head == node))
    supply = (1.0 * (demands[:, 0] == node) - (demands[:, 1] == node)) * demands[:, 2]
    loads = sparse.kron(np.ones((1, commodities)), sparse.eye_array(len(opened)))
    balances = sparse.kron(sparse.eye_array(commodities), incidence)
    flows = linprog(np.tile(unit_cost, commodities), loads, capacity, balances, supply.T.ravel())
    assert flows.status == 0
    return fixed_cost.sum() + flows.fun


def test_every_row_of_the_page_is_read():
    assert len(RECORDS) == PAGE.count("\n| r") >= 3


@pytest.mark.parametrize(("name", "cost", "known", "arcs"), RECORDS, ids=[r[0] for r in RECORDS])
def test_a_record_costs_what_the_manual_says(data, name, cost, known, arcs):
    priced = cost_of(data / "canad-r" / f"{name}.dow", np.unique(np.array(arcs.split(), dtype=int)))
    assert priced == pytest.approx(int(cost.replace(",", "")), abs=0.5)
    assert priced < int(known.replace(",", "")) - 1
    assert f"canad-r,{name},upper_bound,{known.replace(',', '')}," in KNOWN
