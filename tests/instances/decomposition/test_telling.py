"""Being told the structure by patterns, a .dec file or a .ann file."""

from contextlib import suppress

import numpy as np
import pytest

import instances
from instances import InputError
from instances.digest import digest
from tests.instances.optima import optimum

MODEL = """min
 3 size[1] + 5 y + a1 + 4 b1 + a2 + 4 b2
st
 built: size[1] - 9 y <= 0
 cap1: a1 + 0.1 b1 - size[1] <= 0
 need1: a1 + b1 >= 2
 cap2: a2 + 0.1 b2 - size[1] <= 0
 need2: a2 + b2 >= 6
binary
 y
end
"""
DEC = """\\ two
PRESOLVED 0
NBLOCKS
2
BLOCK 1
cap1
need1
BLOCK 2
cap2
need2
MASTERCONSS
built
"""
ANN = """<?xml version='1.0' encoding='utf-8'?>
<CPLEXAnnotations>
 <CPLEXAnnotation name='cpxBendersPartition' type='long' default='0'>
  <object type='1'>
   <anno name='a1' index='2' value='1'/>
   <anno name='b1' index='3' value='1'/>
   <anno name='a2' index='4' value='2'/>
   <anno index='5' value='2'/>
  </object>
 </CPLEXAnnotation>
</CPLEXAnnotations>
"""


@pytest.fixture
def told(read, tmp_path):
    def told(text):
        (tmp_path / "split").write_text(text)
        return read(MODEL, decomposition=tmp_path / "split")

    return told


def test_every_way_of_telling_gives_the_same_problem(read, told):
    problems = [read(MODEL, master=wanted) for wanted in ("size[1]", "s?ze[*]", [0, "y"])]
    problems += [told(DEC), told(DEC.partition("MASTERCONSS")[0]), told(ANN)]
    assert len({digest(problem) for problem in problems}) == 1
    assert (len(problems[0].blocks), problems[0].columns.linking_names) == (2, ("size[1]",))
    assert optimum(problems[0]) == pytest.approx(optimum(read(MODEL)))


def test_scips_own_file_gives_the_blocks_that_are_found(data):
    model, dec = (data / "decomposable" / f"cap41-stochastic.{end}" for end in ("lp.gz", "dec"))
    found, given = (instances.read(model, decomposition=how) for how in ("auto", dec))
    assert len(given.blocks) == 10 and digest(given) == digest(found)


def test_an_integer_variable_of_a_block_goes_to_the_master(told):
    problem = told(ANN.replace("</object>", "<anno name='y' value='1'/></object>"))
    assert (problem.integers, problem.columns.recourse_integers) == (1, 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ANN.replace("'5' value='2'", "'5' value='1'"), "the row 'cap2' holds variables of"),
        (ANN.replace("'a1'", "'z'"), "line 5: the model has no variable 'z'"),
        (ANN.replace("'5'", "'6'"), "line 8: the model has no variable of index 6"),
        (ANN.replace("'a2'", "'a1'"), "line 7: a second block for the variable 'a1'"),
        (ANN.replace("value='1'", f"value='{10**30}'"), "line 5: the value is '1000"),
        (ANN.replace("cpxBenders", "my"), "no annotation named cpxBendersPartition"),
        (ANN[:200], "not valid XML"),
        (ANN.replace("?>", "?><!DOCTYPE a [<!ENTITY b 'c'>]>"), "has no DOCTYPE"),
        (DEC.replace("need1\n", "").replace("need2", "need2 need1"), "the row '(need|cap)1' of"),
        (DEC.replace("need1\n", "").replace("built", "need1"), "the row 'need1' of the master"),
        (DEC.replace("need2", "need1"), "line 10: the row 'need1' is listed in two places"),
        (DEC.replace("need2", "other"), "line 10: the model has no row 'other'"),
        (DEC.replace("BLOCK 2", "BLOCK 7"), "line 8: the block 7 is beyond NBLOCKS"),
        (DEC.replace("\n2\n", "\n3\n"), "NBLOCKS is 3, and 2 blocks have rows"),
        (DEC.replace("\n2\n", f"\n{10**12}\n"), "line 4: the number after NBLOCKS is"),
        (DEC.replace("VED 0", "VED 1"), "line 2: this decomposes a presolved model"),
        ("NBLOCKS", "the file ends before the number"),
        ("MASTERCONSS", "NBLOCKS is missing"),
        ("", "the file is empty"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_is_refused(told, text, message):
    with pytest.raises(InputError, match=f"split.*{message}"):
        told(text)


@pytest.mark.parametrize("text", [DEC, ANN], ids=["dec", "ann"])
def test_a_damaged_file_is_refused_or_keeps_the_optimum(read, told, text):
    draw, expected = np.random.RandomState(0), optimum(read(MODEL))
    for _ in range(15):
        lines = text.split("\n")
        lines.insert(draw.randint(len(lines)), lines.pop(draw.randint(len(lines))))
        with suppress(InputError):
            assert optimum(told("\n".join(lines))) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("master", "message"),
    [("size[12]", r"no variable matches 'size\[12\]'"), ([6], "number 6"), ([1.5], "not 1.5")],
)
def test_a_master_that_names_nothing_is_refused(read, master, message):
    with pytest.raises(InputError, match=message):
        read(MODEL, master=master)


def test_a_network_keeps_its_own_split(read, samples):
    assert digest(read(samples["dow"], decomposition="auto")) == digest(read(samples["dow"]))
    with pytest.raises(InputError, match="has its own split"):
        read(samples["dow"], master="x")
