"""A campaign beside other people's tables, and a campaign that is not finished."""

import math

import pytest
from pytest import approx

from storage.report.headline import extent, verdict
from storage.report.result import Report
from storage.statistics.analysis import analyse
from storage.statistics.profiles import profile
from storage.statistics.selection import Selection
from storage.statistics.study import study_of
from tests.storage.examples import analysis_of, campaign_in, run, table_of, write_campaign

OURS = {"time_limit_s": 2.0, "cpu_model": "Chip", "host": "h", "cutbench_version": "1"}


@pytest.fixture(autouse=True)
def no_plots(monkeypatch):
    monkeypatch.setattr("storage.report.files.draw_plots", lambda part, methods: [])


def beside_a_table(tmp_path, solver=None, **selection):
    samples = [(0.5, 120.0, 60.0, 1, 1)]
    ours = [run(name, "Ours", 1, samples=samples, **OURS) for name in "ab"]
    ours += [run(name, "Slow", 2, 110, 90, **OURS) for name in "ab"]
    bare = {"time_limit_s": None, "solver": solver}
    theirs = [run(name, "A", 30, **bare) for name in "ab"]
    theirs += [run(name, "B", 3600, 101, 99, **bare) for name in "ab"]
    sources = [campaign_in(write_campaign(tmp_path / "ours", ours)), table_of(theirs, "t.csv")]
    return analyse(study_of(sources, Selection(**selection)))


def test_a_table_does_not_inherit_a_campaigns_limit_or_machine(tmp_path):
    report = Report(beside_a_table(tmp_path), tmp_path)
    assert report.leaders["method", "time_s"].rows() == [
        *(("Ours", approx(1)), ("A", approx(30))),
        *(("B", approx(3600)), ("Slow", approx(3600))),
    ]
    notes = " ".join(report.notes)
    assert "different time limits (2 s and 3600 s)" in notes
    assert "The machines may differ" in notes
    assert "none is recorded for A and B in t.csv" in notes
    ours, theirs = report.setup.split("From ")[1:]
    assert "(Chip). Each run had one thread and a time limit of 2 s." in ours
    assert theirs == "t.csv: 4 runs of A and B. No machine or time limit is recorded for them."


def test_rows_without_a_limit_do_not_inherit_that_of_the_other_rows():
    runs = [run("a", "Ours", 1, **OURS), run("a", "A", 30, time_limit_s=None)]
    analysis = analysis_of([*runs, run("a", "B", 3600, 101, 99, time_limit_s=None)])
    assert analysis.solvers[0].methods == ["Ours", "A", "B"]
    assert "time limits 2 s and 3600 s" in extent(analysis.solvers[0])


def test_a_table_gets_no_figure_that_needs_samples(tmp_path):
    (part,) = beside_a_table(tmp_path).solvers
    integrals = part.leaders.drop_nulls("integral_s")
    for table in (integrals, part.gap_curves, part.times_to_gaps):
        assert set(table["method"]) == {"Ours", "Slow"}


def test_a_table_that_names_its_solver_shares_a_table_and_a_profile(tmp_path):
    analysis = beside_a_table(tmp_path, "Theirs")
    first = analysis.views[0]
    assert first.methods == ["Ours on scip", "A on Theirs", "B on Theirs", "Slow on scip"]
    steps = profile(first.runs, "time_s", first.methods).steps
    assert steps.rows() == [("A on Theirs", 30, 1), ("Ours on scip", 1, 1)]
    report = Report(analysis, tmp_path / "report")
    report.write()
    assert repr(report).index("all solvers:") < repr(report).index("Theirs:")
    assert "A on Theirs" in (report.folder / "tables/all-solvers-leaders.tex").read_text()
    assert set(report.leaders["solver"]) == {"scip", "Theirs"}
    assert report.tables["leaders-all-solvers"]["method"].to_list() == first.methods


def test_a_method_can_be_chosen_on_one_solver():
    runs = [run("a", method, solver=solver) for method in "XY" for solver in "st"]
    analysis = analysis_of(runs, methods=["X on s,Y"])
    assert sorted(analysis.pooled.methods) == ["X on s", "Y on s", "Y on t"]


def test_solvers_that_repeat_one_comparison_come_before_their_pool():
    runs = [run("a", method, solver=solver) for method in "XY" for solver in "st"]
    assert [part.solver for part in analysis_of(runs).views] == ["s", "t", "all solvers"]


def test_a_method_without_a_rival_does_not_lead():
    assert "X is the only Benders method on scip" in verdict(analysis_of([run("a", "X")]).views[0])


@pytest.mark.parametrize(
    ("to_come", "block"),
    [(run("b", "Late"), "open"), (run("b", "X", seed=1), "open"), (run("b", "ILP_flow"), "B")],
    ids=["method", "seed", "direct"],
)
def test_an_instance_is_not_in_b_while_a_benders_run_may_yet_solve_it(tmp_path, to_come, block):
    runs = [
        run("a", "X"),
        run("a", "Late"),
        run("b", "X", lower=50),
        run("b", "Y", upper=math.inf, lower=1),
    ]
    (part,) = analyse(study_of([campaign_in(write_campaign(tmp_path, runs, [to_come]))])).solvers
    assert part.whole.instances == {"A": 1, "B": block == "B"}
    is_open = block == "open"
    assert part.whole.statistics.filter(block="B").is_empty() == is_open
    assert part.whole.left_out.is_empty() == is_open
    assert ("1 in neither until more runs are done" in extent(part)) == is_open


def test_a_hole_in_a_table_keeps_an_instance_out_of_b_only_if_no_benders_method_ran_it():
    runs = [run("a", "X"), run("a", "Y"), run("b", "X", lower=50), run("c", "ILP_flow")]
    assert analysis_of(runs).solvers[0].whole.instances == {"A": 1, "B": 1}


def test_latex_gives_the_runs_and_those_not_done_beside_the_solved(tmp_path):
    runs = [run("a", "X"), run("b", "X"), run("a", "Y", 2)]
    source = campaign_in(write_campaign(tmp_path, runs, [run("b", "Y")]))
    Report(analyse(study_of([source])), tmp_path / "report").write()
    latex = (tmp_path / "report/tables/scip-leaders.tex").read_text()
    assert "method & runs & solved & " in latex
    assert "Y & 1 & 1 & 1 & " in latex
    assert "Partial results: 1 run not done." in latex
