"""Files as other programs write them."""

import csv
import gzip

import pytest

import benders
import instances
from instances import InputError, InputWarning
from instances.formats import mps
from tests.instances.models import meaning

PULP = "*SENSE:Maximize\nROWS\n N OBJ\n L a\nCOLUMNS\n x a {}\n x OBJ {}\nENDATA\n"


@pytest.mark.filterwarnings("ignore::instances.InputWarning")
def test_the_shared_dialects_have_their_optima(data):
    folder = data / "hard-cases" / "dialects"
    rows = list(csv.DictReader((folder / "expected.csv").read_text().splitlines()))
    assert rows
    for row in rows:
        result = benders.solve(instances.read(folder / row["file"]), "ILP_flow")
        expected = row["status"], pytest.approx(float(row["objective"]))
        assert (result.status, result.objective) == expected, row["file"]


@pytest.mark.parametrize(
    ("entry", "cost", "message"),
    [
        ("2.000000000000e+00", "3.000000000000e+00", "solvers would minimise"),
        ("2.000000000000e-01", "3.000000000000e+00", "solvers would minimise"),
        ("2.000000000000e0", "-3.000000000000e0", "PuLP 4 negated"),
        ("2.000000000000e-12", "-3.000000000000e0", "PuLP 4 negated"),
    ],
)
def test_pulps_maximisation_is_the_same_in_each_release(entry, cost, message):
    with pytest.warns(InputWarning, match=message):
        model = mps.parse("input", PULP.format(entry, cost))
    assert (model.maximise, model.cost.tolist()) == (True, [3])


@pytest.mark.parametrize("bound", ["UP bnd z 1", "BV bnd z"])
def test_a_column_may_stand_only_under_bounds(samples, bound):
    text = samples["mps"].replace("ENDATA", f" {bound}\nENDATA")
    with pytest.warns(InputWarning, match="line 18: 'z' is not under COLUMNS"):
        assert meaning(mps.parse("input", text))["variables"]["z"] == (0, "BV" in bound, 0, 1)


@pytest.mark.parametrize("filling", [b"1", b"1 ", b"\n", b"1\n", b"* a comment\n"])
def test_a_tiny_archive_of_endless_repeats_is_refused(read, filling):
    with pytest.raises(InputError, match="only repeat a few characters"):
        read(gzip.compress(filling * (6_000_000 // len(filling))))
