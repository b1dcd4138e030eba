import math

import pytest
from pytest import approx

from storage import InputError
from storage.statistics.analysis import analyse
from storage.statistics.selection import Selection
from storage.statistics.study import study_of
from storage.writer import Writer
from tests.storage.examples import analysis_of, campaign_in, run, write_campaign

SAMPLES = [(2.0, math.inf, 10.0, 1, 50), (10.0, 200.0, 50.0, 4, 90), (30.0, 125.0, 100.0, 9, 70)]
TIMED = [
    run("a", "X", 50, nodes=20, peak_rss_bytes=999, samples=SAMPLES),
    run("a", "Y", 100, 160, 80, samples=[(40.0, 160.0, 80.0, 3, 10)]),
    run("a", "ILP_flow", 5),
]


def analysed(folder, runs, missing=(), known=None, **selection):
    source = campaign_in(write_campaign(folder, runs, missing))
    return analyse(study_of([source], Selection(**selection), known))


def by_method(analysis, *columns):
    return {row[0]: row[1:] for row in analysis.solvers[0].runs["method", *columns].rows()}


def test_the_primal_dual_integral_by_hand(tmp_path):
    assert by_method(analysed(tmp_path, TIMED), "integral_s") == {
        "X": approx((10 + 20 * 0.75 + 20 * 0.2,)),
        "Y": approx((40 + 60 * 0.5,)),
        "ILP_flow": approx((5,)),
    }


def test_the_mean_gap_over_time_by_hand(tmp_path):
    runs = [TIMED[0], run("b", "X", 1, status="crashed", samples=[(0.5, 1.0, 1.0, 1, 1)])]
    curve = analysed(tmp_path, runs).solvers[0].gap_curves
    for time, gap in curve["time_s", "gap"].rows():
        own = 1 if time < 10 else 0.75 if time < 30 else 0.2 if time < 50 else 0
        assert gap == approx((own + 1) / 2)
    assert curve["time_s"][-1] == 100


def test_a_shorter_limit_takes_each_late_run_back_to_its_last_sample(tmp_path):
    analysis = analysed(tmp_path, TIMED, time_limit=35)
    columns = ("status", "time_s", "upper_bound", "lower_bound", "nodes", "peak_rss_bytes", "block")
    assert by_method(analysis, *columns) == {
        "X": ("time_limit", 35, 125, 100, 9, 90, "B"),
        "Y": ("time_limit", 35, math.inf, -math.inf, None, None, None),
        "ILP_flow": ("optimal", 5, 100, 100, None, None, "B"),
    }
    assert by_method(analysis, "integral_s")["X"] == approx((10 + 20 * 0.75 + 5 * 0.2,))


def test_thinning_never_lets_a_sample_after_the_limit_hide_one_before_it(tmp_path):
    samples = [(50 + n / 100, 200.0 - n, 0.0, n, 1) for n in range(50)]
    analysis = analysed(tmp_path, [run("a", "X", 60, samples=samples)], time_limit=50.205)
    assert by_method(analysis, "upper_bound") == {"X": (180,)}


def test_bounds_under_a_shorter_limit_are_checked_against_the_final_ones(tmp_path):
    died = run("a", "X", 50, math.inf, -math.inf, status="error", samples=[(1.0, 90.0, 0.0, 1, 1)])
    analysis = analysed(tmp_path, [died, run("a", "ILP_flow", 80)], time_limit=5, methods=["X"])
    assert analysis.contradictions["method", "excluded"].rows() == [("X", True)]


@pytest.mark.parametrize(
    ("limit", "cause"),
    [(101, "above the campaign's limit of 100"), (1, "no progress sample"), (0, "positive")],
)
def test_a_limit_that_the_samples_cannot_show_is_refused(tmp_path, limit, cause):
    with pytest.raises(InputError, match=cause):
        analysed(tmp_path, TIMED, time_limit=limit)


def test_a_partial_campaign_says_what_is_missing(tmp_path):
    study = analysed(tmp_path, TIMED, [run("b", "X"), run("b", "Y")]).study
    assert study.notes[0] == "Partial results: 2 of 5 runs missing (2 methods, 1 instance)."
    assert study.missing.drop("kind", "run_id").rows() == [
        ("b", "X", "scip", 0),
        ("b", "Y", "scip", 0),
    ]


def test_known_values_are_found_by_content_and_not_by_name(tmp_path):
    runs = [run("a", "X", instance_digest="one"), run("one", "X", instance_digest="two")]
    analysis = analysed(tmp_path, runs, known={"one": (90.0, "optimal", "a proof")}.get)
    assert analysis.contradictions["instance"].to_list() == ["a"]


@pytest.mark.parametrize(("source", "wrong"), [("mine.solu", 0), ("a proof", 1)])
def test_a_campaigns_own_reference_stands_and_the_catalogues_is_renewed(tmp_path, source, wrong):
    runs = [run("a", "X", reference_value=100.0, reference_source=source)]
    analysis = analysed(tmp_path, runs, known={"a": (90.0, "optimal", "a proof")}.get)
    assert len(analysis.contradictions) == wrong


def test_two_files_with_one_name_are_two_instances(tmp_path):
    runs = [run("a", "ILP_flow", instance_digest="1" * 64)]
    analysis = analysed(tmp_path, [*runs, run("a", "X", upper=5, instance_digest="2" * 64)])
    assert analysis.contradictions.is_empty()
    assert sorted(analysis.study.runs["instance"]) == ["a@11111111", "a@22222222"]


def test_a_run_under_earlier_settings_is_never_taken_for_a_second_seed(tmp_path):
    write_campaign(tmp_path, [run("a", "X", 7)])
    with Writer(tmp_path) as writer:
        writer.add_run(run("a", "X", 3, run_id="old", seed=0, instance_digest="a"))
    study = study_of([campaign_in(tmp_path)])
    assert study.runs["time_s"].to_list() == [7]
    assert "Left out: 1 run made under earlier settings." in study.notes


def test_doubts_about_the_measurements_are_stated(tmp_path):
    runs = [run("a", "X", cpu_starved=True), run("a", "Y", time_limit_s=5.0, status="crashed")]
    runs.append(run("a", "Z", lower=90, status="optimal"))
    notes = " ".join(analysed(tmp_path, runs).study.notes)
    for doubt in ("gap below 0.1%: 1 run", "1 crashed", "different time limits", "Short of CPU"):
        assert doubt in notes


@pytest.mark.parametrize(
    ("wanted", "chosen"),
    [(["a[1]"], {"a[1]"}), (["a?"], {"a1"}), (["x,y"], {"x,y"}), (["a1, pair"], {"a1", "x,y"})],
)
def test_a_filter_is_a_name_before_it_is_a_group_or_a_pattern(wanted, chosen):
    runs = [run("a", method) for method in ("a[1]", "a1", "x,y")]
    study = analysis_of(runs, methods=wanted, groups={"pair": ["x,y", "absent"]}).study
    assert set(study.runs["method"]) == chosen


def test_a_filter_that_matches_nothing_names_the_nearest():
    with pytest.raises(InputError, match=r"no method in the results matches 'statBS'.*'StatBS'"):
        analysis_of([run("a", "StatBS")], methods=["statBS"])
