"""Headlines, the virtual best, seeds, gaps, routes and threads."""

import math

import pytest
from pytest import approx

from storage.report.headline import verdict
from storage.report.result import Report
from storage.statistics.analysis import analyse
from storage.statistics.pairs import head_to_head
from storage.statistics.study import study_of
from tests.storage.examples import analysis_of, campaign_in, run, solver_of, write_campaign


@pytest.mark.parametrize(
    ("others", "start"),
    [
        ([run("a", "ILP_flow", 1)], "The direct method ILP_flow is faster than every Benders"),
        (
            [run("a", "ILP_flow", 1, solver="highs")],
            "The direct method ILP_flow on highs is faster",
        ),
        ([run("a", "Own", 1, kind="baseline")], "The baseline Own is faster"),
        ([run("a", "ILP_flow", 9)], "X leads"),
        (
            [run("a", "ILP_flow", 9), run("b", "ILP_flow"), *(run("b", m, lower=1) for m in "XY")],
            "The direct method ILP_flow solved 2 instances, and no Benders method more than 1",
        ),
    ],
)
def test_the_headline_says_when_a_direct_method_wins(others, start):
    analysis = analysis_of([run("a", "X", 3), run("a", "Y", 4), *others])
    assert verdict(analysis.views[0]).startswith(start)


def test_the_virtual_best_by_hand():
    times = {"X": (1, 31), "Y": (15, 7), "ILP_flow": (0, 63)}
    part = solver_of([run(i, m, t) for m in times for i, t in zip("ab", times[m], strict=True)])
    assert part.virtual_best["among", "time_s", "ratio"].rows() == [
        ("Benders methods", approx(3), approx(3 / 7)),
        ("all methods", approx(math.sqrt(8) - 1), approx((math.sqrt(8) - 1) / 7)),
    ]
    assert dict(part.leaders["method", "fastest"].rows()) == {"X": 0, "Y": 1, "ILP_flow": 1}


def test_head_to_head_leaves_out_what_neither_solved_or_one_did_not_run():
    runs = [run("a", "X", 1), run("a", "Y", 2), run("b", "X", 5), run("b", "Y", status="error")]
    runs += [run("c", "X", lower=1), run("c", "Y", lower=1), run("d", "Y")]
    duel = head_to_head(solver_of(runs).runs, "X", "Y")
    assert duel.points["time_s_second"].to_list() == approx([2, 100])
    assert (duel.wins, duel.p_value) == ((2, 0), 0.5)


def test_the_spread_across_seeds_by_hand():
    runs = [run("a", "X", 1), run("a", "X", 7, seed=1), run("a", "Once")]
    runs += [run("b", "X", 7), run("b", "X", lower=1, seed=1)]
    (row,) = solver_of(runs).seeds.drop("solver", "kind").rows()
    assert row == approx(("X", 2, 1, 3, math.sqrt(8 * 101) - 1, (4 + 101 / 8) / 2, 101 / 8))


def test_the_time_to_a_gap_by_hand(tmp_path):
    samples = [(2.0, 100.0, 50.0, 1, 1), (10.0, 100.0, 95.0, 1, 1), (30.0, 100.0, 99.5, 1, 1)]
    runs = [run("a", "X", 50, samples=samples), run("a", "Y", 100, 100, 95, samples=samples[:2])]
    runs.append(run("a", "Wrong", 40, verified=False, samples=samples))
    (part,) = analyse(study_of([campaign_in(write_campaign(tmp_path, runs))])).solvers
    times = part.times_to_gaps.group_by("method").agg("time_s")
    assert dict(times.rows()) == {
        "X": approx([10, 30, 50]),
        "Y": approx([10, 100, 100]),
        "Wrong": approx([100] * 3),
    }


def test_routes_are_counted_and_the_headline_owns_up_to_direct_solves():
    runs = [run(i, "Accel", route="general", decomposed=d) for i, d in (("a", 0.5), ("b", 1.0))]
    part = solver_of([*runs, run("c", "Accel", route="direct", decomposed=0.0)])
    assert part.routes["route", "runs", "direct", "decomposed"].rows() == [
        ("general", 2, 0, 0.75),
        ("direct", 1, 1, 0),
    ]
    assert verdict(part).endswith("In 1 of its 3 runs, Accel decomposed nothing.")


def test_thread_counts_are_marked_and_give_the_speed_up(tmp_path):
    runs = [run("a", "Accel", 8), run("a", "Accel", 4, threads=4), run("b", "Accel", 8, threads=1)]
    runs += [run("b", "Accel", 1, threads=4)]
    source = campaign_in(write_campaign(tmp_path, runs, [run("a", "Accel", threads=8)]))
    report = Report(analyse(study_of([source], names={"Accel": "Ours"})), tmp_path)
    assert report.leaders["method", "runs"].rows() == [("Ours [4 threads]", 2), ("Ours", 2)]
    assert report.tables["missing"]["method"].to_list() == ["Ours [8 threads]"]
    speed_up = report.tables["speed-up"]["against", "speed_up", "least", "most", "efficiency"]
    assert speed_up.rows() == [approx(("Ours", 4, 2, 8, 1))]
    assert "different numbers of threads (1 and 4)" in " ".join(report.notes)
    assert "Each run had 1 or 4 threads" in report.setup


def test_speed_up_never_pairs_two_solvers():
    runs = [run("a", "ILP_flow", 8), run("a", "ILP_flow", 4, threads=2)]
    pooled = analysis_of([*runs, run("a", "ILP_flow", 1, solver="highs")]).pooled
    assert pooled.speed_ups["against", "speed_up"].rows() == [("ILP_flow on scip", approx(2))]


def test_a_starved_run_is_marked_in_html_and_latex(tmp_path, monkeypatch):
    monkeypatch.setattr("storage.report.files.draw_plots", lambda part, methods: [])
    runs = [run("a", "X", 3, cpu_starved=True), run("a", "Y", 4, cpu_starved=False)]
    page = Report(analysis_of(runs), tmp_path).write().read_text("utf-8")
    assert (page.count(">3.00†<"), page.count(">4.00<")) == (2, 2)
    for table in ("leaders", "instances"):
        assert r"3.00$\dagger$" in (tmp_path / f"tables/scip-{table}.tex").read_text()
