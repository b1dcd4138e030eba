"""SMPS files: their forms, their public examples, and their faults."""

import csv
import pickle
from contextlib import suppress

import numpy as np
import pytest

import instances
from instances import InputError, InputWarning
from instances.digest import digest
from tests.instances.optima import optimum

pytestmark = pytest.mark.filterwarnings("ignore::instances.InputWarning")


def law(body):
    return f"STOCH\n{body.replace('|', chr(10))}\nENDATA\n"


def demands(problem):
    return np.array([block.q[block.row_names.index("demand")] for block in problem.blocks])


def test_small_public_programmes_reach_their_published_values(data):
    small = ("lands", "4node-16", "env-15", "stormg2-8", "fxm")
    with (data / "smps" / "values.csv").open() as table:
        rows = [row for row in csv.DictReader(table) if row["stoch"].startswith(small)]
    assert len(rows) == 7
    for row in rows:
        core, time, stoch = (data / "smps" / row[key] for key in ("core", "time", "stoch"))
        problem = instances.read(core, stages=time, scenarios=stoch)
        assert optimum(problem) == pytest.approx(float(row["value"]), rel=1e-8), stoch


def test_many_scenarios_share_all_but_what_differs(data):
    problem = instances.read(data / "smps/4node.cor", scenarios=data / "smps/4node-32768.sto")
    assert len(problem.blocks) == 32768
    assert len({(id(block.c), id(block.G), id(block.R)) for block in problem.blocks}) == 1
    assert len(pickle.dumps(problem)) < 100_000


@pytest.mark.parametrize(
    "body",
    [
        "INDEP| rhs demand 2 .5|* no period|\trhs demand 0.8D1 .5 $ comment",
        "INDEP DISCRETE ADD| RIGHT demand -3 later 0.5| RIGHT demand 3 later 0.5",
        "BLOCKS DISCRETE MULTIPLY| BL b LATER 0.5| RHS demand 0.4| BL b LATER 0.5| RHS demand 1.6",
        "BLOCKS| BL b LATER 0.5| RHS stock 0 demand 2| BL b LATER 0.5| RHS demand 8",
        "SCENARIOS| SC a 'ROOT' 0.5 NOW| RHS demand 2| SC b a 0.5 LATER| RHS demand 8",
        "SCENARIOS| SC a ROOT 0.5 LATER -9| RHS demand 2| SC b ROOT 0.5 LATER -99| RHS demand 8",
    ],
)
def test_the_same_law_in_other_words(smps, body):
    assert digest(smps(sto=law(body))) == digest(smps())
    assert optimum(smps()) == pytest.approx(8 - 3 * 5)


def test_a_law_without_random_numbers_is_the_core(smps):
    assert optimum(smps(sto=law("INDEP DISCRETE"))) == pytest.approx(5 - 3 * 5)


def test_a_core_may_be_any_mps_file_and_a_networks_scenarios_may_end_in_sto(
    smps, samples, tmp_path
):
    expected = digest(smps())
    (tmp_path / "m.cor").rename(model := tmp_path / "m.mps")
    assert digest(instances.read(model, scenarios=tmp_path / "m.sto")) == expected
    model.write_text(samples["dow"])
    (tmp_path / "m.sto").write_text(samples["scenarios"])
    assert instances.read(model, scenarios=tmp_path / "m.sto").network


def test_stages_may_be_listed_by_name(smps):
    explicit = (
        "TIME\nPERIODS EXPLICIT\n NOW\n LATER\nROWS\n cost NOW\n budget NOW\n stock LATER\n"
        " demand LATER\nCOLUMNS\n sell LATER\n order NOW\nENDATA\n"
    )
    assert digest(smps(tim=explicit)) == digest(smps())


def test_the_files_are_found_by_stem_by_option_or_by_list(smps, tmp_path):
    expected = digest(smps())
    assert digest(instances.read(tmp_path / "m.sto")) == expected
    (tmp_path / "m.sto").rename(other := tmp_path / "m-2.STOCH")
    with pytest.raises(InputError, match="name one with --scenarios, such as m-2"):
        instances.read(tmp_path / "m.cor")
    (tmp_path / "all.smps").write_text("m-2.STOCH\r\nm.cor\r\nm.tim\r\n")
    given = instances.read(tmp_path / "m.cor", scenarios=other)
    assert digest(given) == digest(instances.read(tmp_path / "all.smps")) == expected
    assert given.name == "m-2"
    assert len(instances.read(tmp_path / "m.cor", format="mps").blocks) == 1


@pytest.mark.parametrize(("written", "used"), [(0.5002, 0.5002), (0.6, 0.5)])
def test_probabilities_that_miss_one_give_a_warning(smps, texts, written, used):
    with pytest.warns(InputWarning, match=f"line 3: .* add up to {2 * written}"):
        problem = smps(sto=texts["sto"].replace("0.5", str(written)))
    assert [block.weight for block in problem.blocks] == pytest.approx([used] * 2)


@pytest.mark.parametrize(
    ("body", "mean", "variance"),
    [
        ("INDEP DISCRETE| RHS demand 2 0.75| RHS demand 10 0.25", 4, 12),
        ("INDEP UNIFORM| RHS demand 2 LATER 8", 5, 3),
        ("INDEP NORMAL ADD| RHS demand 1 LATER 4", 6, 4),
        ("INDEP GAMMA| RHS demand 2 LATER 3", 6, 12),
        ("INDEP BETA| RHS demand 1 LATER 3", 0.25, 3 / 80),
        ("INDEP LOGNORM| RHS demand 0 LATER 0.04", 1.0202, 0.0425),
    ],
)
def test_a_sample_follows_its_distribution_and_its_seed(smps, body, mean, variance):
    first, again, other = (smps(sto=law(body), sample=1500, seed=seed) for seed in (1, 1, 2))
    assert {block.weight for block in first.blocks} == {1 / 1500}
    assert (demands(first) == demands(again)).all() and (demands(first) != demands(other)).any()
    assert (demands(first).mean(), demands(first).var()) == pytest.approx(
        (mean, variance), rel=0.15
    )


def test_a_law_too_large_to_list_needs_a_sample(data):
    with pytest.raises(InputError, match=r"about 1e70 scenarios .* --sample N"):
        instances.read(data / "smps/ssn.cor")
    assert instances.read(data / "smps/ssn.cor", sample=7).name == "ssn-sample7-seed0"


def test_a_sample_of_later_stages_does_not_reveal_them(data):
    files = {"stages": data / "smps/fxm-3.tim", "scenarios": data / "smps/fxm-3-6.sto"}
    whole, drawn = (instances.read(data / "smps/fxm.cor", **files, sample=n) for n in (None, 6))
    assert {len(block.c) for block in drawn.blocks} == {len(whole.blocks[0].c)}


@pytest.mark.parametrize(
    ("suffix", "old", "new", "message"),
    [
        ("tim", "sell", "buy", "line 4: the core file has no variable 'buy'"),
        ("tim", " sell stock LATER\n", "", "expected 2 to 1000 periods, found 1"),
        ("tim", "LATER", "NOW", "line 4: the period 'NOW' is defined twice"),
        ("tim", "sell stock", "sell demand", "the row 'stock' of NOW holds 'sell' of the later"),
        ("tim", "order budget", "order demand", "line 4: the periods' rows are not in the order"),
        ("sto", "5\nENDATA\n", "", "line 4: the file ends mid-line, before ENDATA"),
        ("sto", "LATER", "PERIOD3", "line 3: the time file has no period 'PERIOD3'"),
        ("sto", "RHS demand 8", "RHS need 8", "line 4: the core file has no row 'need'"),
        ("sto", "RHS demand 8", "sold demand 8", "line 4: the core file has no variable 'sold'"),
        ("sto", "RHS demand", "sell budget", "line 3: the row 'budget' cannot hold 'sell'"),
        ("sto", "RHS demand", "RHS budget", "'budget' belongs to stage 1, but differs"),
        ("sto", "8 LATER", "8 SOON", "line 4: the time file has no period 'SOON'"),
        ("sto", "8", "nan", "line 4: the value is 'nan'"),
        ("sto", "8", "1e99", "reaches 1e\\+99, beyond the limit"),
        ("sto", "8 LATER 0.5", "8 LATER -0.5", "line 4: the probability is -0.5"),
        ("sto", "8 LATER 0.5", "8 LATER 0.1", "line 3: the probabilities .* add up to 0.6, not 1"),
        ("sto", "DISCRETE", "CAUCHY", "line 2: INDEP takes DISCRETE, UNIFORM"),
        ("sto", "DISCRETE", "UNIFORM", "line 3: 2 and 0.5 are no parameters of UNIFORM"),
        ("sto", "DISCRETE", "NORMAL", "'demand' has two distributions"),
        ("sto", "DISCRETE\n RHS demand 2 LATER 0.5", "NORMAL", "draw scenarios with --sample N"),
        ("sto", "INDEP DISCRETE", "CHANCE", "line 2: CHANCE sections are not supported"),
        ("sto", "INDEP", "BLOCKS", "line 3: a value comes before the first BL line"),
        ("sto", "INDEP DISCRETE", "SCENARIOS\n SC a b 1 LATER", "line 3: the parent 'b' is"),
    ],
)
def test_a_fault_is_named_with_its_file(smps, texts, suffix, old, new, message):
    with pytest.raises(InputError, match=rf"m\.{suffix}[,:] .*{message}"):
        smps(**{suffix: texts[suffix].replace(old, new)})


@pytest.mark.parametrize("options", [{"sample": 0}, {"sample": 10**9}, {"sample": 2, "seed": -1}])
def test_a_bad_sample_is_refused(smps, options):
    with pytest.raises(InputError, match="sample"):
        smps(**options)


def test_damaged_files_raise_nothing_but_input_errors(smps, texts):
    draw, read = np.random.RandomState(0), 0
    sto = law("SCENARIOS| SC a ROOT 0.5 NOW| UP b sell 2| SC b a 0.5 LATER| sell cost -2 stock 2")
    for suffix, text in [("tim", texts["tim"]), ("sto", texts["sto"]), ("sto", sto)] * 20:
        words = text.replace("\n", " \n ").split(" ")
        words[draw.randint(len(words))] = draw.choice([*words, "", "inf", "-1", "1e400", "BL"])
        with suppress(InputError):
            read += bool(digest(smps(**{suffix: " ".join(words)})))
    assert read
