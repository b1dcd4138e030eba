from pathlib import Path

import pytest

pytestmark = pytest.mark.usefixtures("own_families")

PLUGIN = """
import numpy as np
from cutbench import Cut, Separation, register_family

class Mine:
    def __init__(self, subproblem, method):
        self.subproblem = subproblem

    def separate(self, point):
        return {}

register_family("Mine", Mine)
"""


def check(cutbench, answer, *files):
    Path("mine.py").write_text(PLUGIN.format(answer))
    return cutbench("check", "Mine", *files, "--plugin", "mine.py")[:2]


def test_the_first_invalid_cut_is_shown_with_a_design_that_it_removes(cutbench):
    code, out = check(cutbench, "Separation((Cut(np.eye(len(point.y))[2], 0, 1),))")
    assert code == 1
    assert "cut 1 is invalid" in out
    assert "+1 y[2] >= 1" in out
    assert out.split("removes")[1].split("[")[1].split()[2] == "0"


def test_valid_cuts_pass_on_a_named_file(cutbench):
    cutbench("generate", "a.dow", "--nodes", 4, "--arcs", 6, "--commodities", 2)
    code, out = check(cutbench, "self.subproblem.standard(point.y).separation()", "a.dow")
    assert code == 0
    assert out.startswith("a: ")
    assert out.endswith("no invalid cut was found\n")


def test_a_family_that_raises_does_not_pass(cutbench):
    code, out = check(cutbench, "1 / 0")
    assert code == 1
    assert "the run failed: ZeroDivisionError" in out
