"""Several campaigns and tables in one report, and the names that their methods go by."""

import pytest
from pytest import approx

from storage.statistics.analysis import analyse
from storage.statistics.selection import Selection
from storage.statistics.study import study_of
from storage.writer import Writer
from tests.storage.examples import campaign_in, run, table_of, write_campaign


def merged(*tables, **options):
    return study_of(list(map(table_of, tables, "pqr")), **options)


def labels(study, *columns):
    return study.runs.select(columns or ("instance", "method")).rows()


def test_a_run_that_two_sources_hold_counts_once():
    study = merged([run("a", "X"), run("a", "Y")], [run("a", "X"), run("b", "X"), run("b", "Y")])
    assert labels(study) == [("a", "X"), ("a", "Y"), ("b", "X"), ("b", "Y")]
    assert "Counted once: 1 run that an earlier source holds too." in study.notes
    assert study.missing.is_empty()
    assert study.title == "p and q"


@pytest.mark.parametrize(
    "other", [run("a", "X", 2), run("a", "X", upper=99), run("b", "X", parameters="tuned")], ids=str
)
def test_a_method_on_which_the_sources_differ_is_shown_for_each(other):
    study = merged([run("a", "X", parameters="{}"), run("a", "Y")], [other])
    assert set(study.runs["method"]) == {"X [p]", "X [q]", "Y"}
    assert any(note.startswith("Shown once for each source") for note in study.notes)


def test_content_identifies_an_instance_across_sources():
    first = [run("a", "X", instance_digest="1"), run("b", "X", instance_digest="2")]
    second = [run("renamed", "Y", instance_digest="1"), run("b", "Y", instance_digest="3")]
    assert labels(merged(first, second, [run("a", "Z")])) == [
        *(("a", "X"), ("a", "Y"), ("a", "Z")),
        *(("b@2", "X"), ("b@3", "Y")),
    ]


def test_one_sources_direct_method_checks_anothers_runs():
    analysis = analyse(merged([run("a", "ILP_flow")], [run("a", "X", upper=90, solver="SCIP")]))
    assert analysis.contradictions["method", "solver", "excluded"].rows() == [("X", "scip", True)]


@pytest.mark.parametrize(
    ("others", "solver"), [([], "unspecified"), (["s"], "s"), (["s", "t"], "unspecified")]
)
def test_a_table_without_solvers_has_one(others, solver):
    named = ([run("a", "Y", solver=name)] for name in others)
    study = merged([run("a", "X", solver=None), run("b", "X", solver=None)], *named)
    assert set(study.runs.filter(method="X")["solver"]) == {solver}


def test_a_solver_is_chosen_in_any_letter_case():
    study = merged(
        [run("a", "X"), run("a", "X", solver="t")], selection=Selection(solvers=["SCIP"])
    )
    assert labels(study, "solver") == [("scip",)]


def test_each_campaigns_samples_stay_with_its_runs(tmp_path):
    sources = [
        campaign_in(write_campaign(tmp_path / name, [run("a", name, 50, samples=[sample])]))
        for name, sample in (("X", (1.0, 120.0, 60.0, 1, 1)), ("Y", (1.0, 150.0, 60.0, 1, 1)))
    ]
    study = study_of(sources, Selection(time_limit=5))
    assert labels(study, "method", "upper_bound") == [("X", 120), ("Y", 150)]


def test_two_settings_of_a_method_are_compared_under_the_campaigns_names(tmp_path):
    runs = [run("a", "F_X", 1), run("a", "X", 3), run("a", "ILP_flow", 9)]
    runs += [run("a", "F_X", 0, variant="tuned"), run("a", "X", 1, variant="tuned")]
    write_campaign(tmp_path, runs, [run("a", "Y", variant="tuned")])
    with Writer(tmp_path) as writer:
        names = {"X": "Plain", "F_X [tuned]": "Best", "ILP_flow": "MIP", "Gone": "Unused"}
        writer.set_metadata({"title": "Tuning", "names": names})
    study = study_of([campaign_in(tmp_path)], names={"ILP_flow": "Direct"})
    (part,) = analyse(study).solvers
    assert (study.title, study.missing["method"].to_list()) == ("Tuning", ["Y [tuned]"])
    assert part.methods == ["Best", "F_X", "Plain [tuned]", "Plain", "Direct"]
    assert part.leaders["kind"][-1] == "direct"
    assert part.effect_of_f["family", "pairs", "ratio"].rows() == [("X", 2, approx(0.5))]
    for wanted, chosen in (("X", 2), ("X [tuned]", 1), ("Plain", 1), ("*tuned*", 2)):
        assert len(study_of([campaign_in(tmp_path)], Selection([wanted])).runs) == chosen


@pytest.mark.parametrize(
    ("other", "said"),
    [
        ({"cutbench_build": "b"}, "builds of cutbench"),
        ({"cutbench_build": None}, "1 from 1.0 and 1 from 1.0 (build a)"),
        ({"cpu_model": "New"}, "CPUs"),
        ({"solver_versions": "scip 9, highs 2"}, "versions of highs"),
        ({"solver_versions": "scip 9", "cpu_model": None}, None),
    ],
)
def test_runs_that_were_not_made_alike_get_a_warning(other, said):
    made = {"cutbench_version": "1.0", "cutbench_build": "a", "cpu_model": "Old"}
    made["solver_versions"] = "scip 9, highs 1"
    study = merged([run("a", "X", **made), run("a", "Y", **made | other)])
    warnings = [note for note in study.notes if "come from different" in note]
    assert [said in warning for warning in warnings] == [True] * bool(said)


@pytest.mark.parametrize(
    ("more", "told"),
    [
        ({"solver": "scip+Gurobi"}, True),
        ({"solver": "gurobi", "status": "unavailable"}, False),
        ({}, False),
    ],
)
def test_gurobis_licence_is_mentioned_where_it_ran(more, told):
    assert any("forbids publishing" in n for n in merged([run("a", "X", **more)]).notes) == told
