"""Large files are read in pieces and by quick loops, which must change nothing."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from instances import InputError, text
from instances.exporting import RENDERERS
from instances.files import Reading
from instances.formats import lp_bulk
from instances.formats.milp import parse_model
from instances.model import LinearModel
from tests.instances.builders import random_model
from tests.instances.models import meaning


@pytest.fixture(params=[1, 40, 300])
def short_pieces(request, monkeypatch):
    for module in (text, lp_bulk):
        monkeypatch.setattr(module, "PIECE", request.param)


@pytest.mark.parametrize("format", RENDERERS)
def test_where_the_pieces_end_changes_nothing(short_pieces, format):
    for seed in range(6):
        model = random_model(seed)
        written = RENDERERS[format](model, "m")
        if format == "lp" and seed % 2:
            written = written.replace(" c3:", "\\ No longer plain.\n c3:").replace("- 1", "-1")
        assert meaning(parse_model("m", written, format)) == meaning(model)


@pytest.mark.parametrize(("format", "old"), [("lp", "c7: "), ("mps", "x11  c0  ")])
@pytest.mark.parametrize("fault", ["1e15", "1_0", "٣"])
def test_a_fault_after_plain_lines_is_named_with_its_line(short_pieces, format, old, fault):
    written = RENDERERS[format](replace(random_model(0), offset=0), "m")
    before, after = written.split(old, 1)
    rest = f" x0 {after}" if format == "lp" else after[after.index("\n") :]
    with pytest.raises(InputError, match=f"m, line {before.count(chr(10)) + 1}: "):
        parse_model("m", before + old + fault + rest, format)


@pytest.mark.parametrize("format", RENDERERS)
def test_no_object_is_kept_for_each_coefficient(tmp_path, monkeypatch, format):
    for module in (text, lp_bulk):
        monkeypatch.setattr(module, "PIECE", 4096)
    ones, names = np.ones(200), [f"x{j}" for j in range(200)]
    matrix = sparse.csr_array(np.random.default_rng(0).integers(2, 99, (200, 200)).astype(float))
    sides = {"row_lower": ones, "row_upper": ones, "lower": 0 * ones, "upper": ones}
    model = LinearModel(
        cost=ones, matrix=matrix, integer=ones < 0, names=names, row_names=names, **sides
    )
    (path := tmp_path / "m").write_text(RENDERERS[format](model, "m"))
    tracemalloc.start()
    try:
        read = Reading(path).load()[1]
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (read.matrix != matrix).nnz == 0
    assert peak < 100 * matrix.nnz
