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


def scale_of(identifier):
    return benders.Method.parse(identifier).family.separator(None, None)


def write_plugin(folder, family, scale):
    (folder / "norms").mkdir(parents=True, exist_ok=True)
    (folder / "norms" / "scales.py").write_text(f"SCALE = {scale}")
    (folder / "helper.py").write_text("from norms.scales import SCALE")
    (folder / "mine.py").write_text(
        f"import benders, helper\nbenders.register_family({family!r}, lambda *_: helper.SCALE)"
    )
    return folder / "mine.py"


def test_a_plugin_is_run_again_once_a_module_beside_it_is_edited(tmp_path, own_families):
    for scale in (1, 2, 1):
        assert benders.load_plugin(write_plugin(tmp_path, "Edited", scale)) == ["Edited"]
        assert scale_of("Edited") == scale
    family = benders.Method.parse("Edited").family
    benders.load_plugin(tmp_path / "mine.py")
    assert benders.Method.parse("Edited").family is family


def test_each_plugin_imports_the_modules_of_its_own_folder(tmp_path, own_families):
    benders.load_plugin(write_plugin(tmp_path / "old", "Old", 3))
    benders.load_plugin(write_plugin(tmp_path / "new", "New", 4))
    assert (scale_of("Old"), scale_of("New")) == (3, 4)


def test_a_failed_edit_is_placed_and_keeps_the_earlier_family(tmp_path, own_families):
    benders.load_plugin(path := write_plugin(tmp_path, "Kept", 5))
    path.write_text("import benders\nbenders.register_family('Kept', print)\nmissing")
    with pytest.raises(InputError, match=r"mine.py, line 3: NameError"):
        benders.load_plugin(path)
    assert scale_of("Kept") == 5


@pytest.mark.parametrize(
    ("token", "value"), [("W-2.5", 2.5), ("W--3", -3), ("W-1e-7", 1e-7), ("W-1e30", 1e30)]
)
def test_a_parameter_may_be_any_real_number(token, value, own_families):
    benders.register_family("Real", print, [benders.Parameter("W", "real")])
    canonical = str(benders.Method.parse(f"{token}_Real"))
    assert benders.Method.parse(canonical)["W"] == value
    with pytest.raises(InputError, match="W must be a number"):
        benders.Method.parse("W-inf_Real")


def test_an_unknown_type_of_parameter_is_refused():
    with pytest.raises(InputError, match=r"types are .*'real', not 'float'"):
        benders.Parameter("W", "float")
