import re
from pathlib import Path

import pytest

import benders
from instances import InputError
from tests.benders.support import QUIRKS, TREES, assert_exact, optimum, tiny_network

MANUAL = (Path(__file__).parents[3] / "docs" / "extending.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("solver", TREES)
def test_the_manual_s_family_is_exact_with_its_own_cuts(solver, tmp_path, own_families):
    source = re.search(r"```python\n(.*?)```", MANUAL, re.DOTALL)[1]
    path = tmp_path / "tilted.py"
    path.write_text(f"{source}# {solver}\n", encoding="utf-8")
    assert benders.load_plugin(path) == ["Tilted"]
    for quirk in QUIRKS:
        problem = tiny_network(quirk, 0)
        result = benders.solve(problem, "F_W-0.5_Tilted", solver)
        assert_exact(result, optimum(problem))
        assert result.fallbacks < result.feasibility_cuts + result.optimality_cuts


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("def broken(:", "SyntaxError"),
        ("import benders; benders.register_family('Std', print)", "already a family"),
        ("import benders; benders.register_family('Half', print); 1 / 0", "ZeroDivisionError"),
    ],
)
def test_a_broken_plugin_is_named_and_leaves_nothing(source, cause, tmp_path):
    path = tmp_path / "mine.py"
    path.write_text(source)
    with pytest.raises(InputError, match=f"mine.py.*{cause}"):
        benders.load_plugin(path)
    with pytest.raises(InputError, match="no family"):
        benders.Method.parse("Half")
