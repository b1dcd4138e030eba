import base64
import csv
import random
import shlex
import time
from xml.etree import ElementTree

import numpy as np
import pytest
from pytest import approx

from storage.report.html import html_page
from storage.report.plots import plotted_methods
from storage.statistics.analysis import analyse
from storage.statistics.inference import signed_rank_test
from storage.statistics.pairs import head_to_head
from storage.statistics.profiles import profile
from storage.statistics.selection import Selection
from storage.statistics.study import study_of
from storage.statistics.targets import time_to
from tests.browser import browser, click, texts  # noqa: F401
from tests.storage.examples import HOSTILE, campaign_in, mixed_runs, run, table_of, write_campaign

METHODS = ["ILP_flow", *"ABCDEFG"]


def published(analysis, folder):
    shown = {part.solver: plotted_methods(part, False) for part in analysis.views}
    (folder / "alone.html").write_text(html_page(analysis, shown), "utf-8")
    return (folder / "alone.html").as_uri()


@pytest.fixture(scope="module")
def address(hostile, tmp_path_factory):
    return published(hostile, tmp_path_factory.mktemp("page"))


@pytest.fixture(scope="module")
def unfinished(tmp_path_factory):
    """A campaign with runs still to come, and the address of its page."""
    folder = tmp_path_factory.mktemp("unfinished")
    source = campaign_in(write_campaign(folder / "runs", *mixed_runs(0, 30, METHODS)))
    return source, published(analyse(study_of([source])), folder)


@pytest.fixture
def tab(browser):  # noqa: F811
    """A page, away from the report's other files, must raise no error and load nothing."""
    browser.get("about:blank")
    yield browser
    assert browser.get_log("browser") == []
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0


@pytest.fixture
def page(tab, address):
    tab.get(f"{address}#solver=scip")
    return tab


def saved(page, holder, button, folder):
    """The file that a button downloads."""
    before = set(folder.iterdir())
    behaviour = {"behavior": "allow", "downloadPath": str(folder)}
    page.execute_cdp_cmd("Browser.setDownloadBehavior", behaviour)
    click(page, f"{holder} .tools button", button)
    while not (new := set(folder.glob(f"*.{button.lower()}")) - before):
        time.sleep(0.02)
    return new.pop()


def csv_rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


def rounded(steps):
    """Of steps that only rounding tells apart, the last."""
    return {(method, round(tau, 7)): rho for method, tau, rho in steps}


def on_screen(page):
    """The menus, the ticks and all the text that is shown."""
    return page.execute_script(
        "return [...document.querySelectorAll('select, input')].map(e => [e.value, e.checked])"
        ".concat(document.querySelector('main').innerText.replace(/Link.*/g, ''))"
    )


def curves(page):
    paths = page.find_elements("css selector", "#profile .curve")
    return {path.get_attribute("textContent"): path.get_attribute("d") for path in paths}


def test_toggling_a_method_changes_the_other_methods_profiles(page):
    before = curves(page)
    click(page, "#methods label", "F_X")
    after = curves(page)
    assert set(before) - set(after) == {"F_X"}
    assert after["X"] != before["X"]
    click(page, "#methods label", "F_X")
    assert curves(page) == before


@pytest.mark.parametrize("seed", range(2))
def test_ticked_methods_give_the_profiles_of_a_report_on_them_alone(tab, unfinished, seed):
    source, address = unfinished
    methods = random.Random(seed).sample(METHODS, 5 - 2 * seed)
    tab.get(address)
    click(tab, "button", "None")
    for method in methods:
        click(tab, "#methods label", method)
    assert texts(tab, "#profile .legend") == methods
    (exported,) = analyse(study_of([source], Selection(methods))).solvers
    script = """const measure = data.profiles.find(({name}) => name === arguments[0]);
        const found = profile(measure, chosen());
        found.steps = found.steps.flatMap(([m, own]) => own.map((s) => [view().methods[m], ...s]));
        return found"""
    for measure in ("nodes", "gap", "upper_bound", "lower_bound", time_to(0.1), "time_s"):
        found, expected = (
            tab.execute_script(script, measure),
            profile(exported.runs, measure, methods),
        )
        assert (found["instances"], found["incomplete"]) == (
            expected.instances,
            expected.incomplete,
        )
        assert len(expected.steps) > 1
        assert rounded(found["steps"]) == approx(rounded(expected.steps.rows()))
    assert f"Time (block A1, {expected.instances} instances)" in texts(tab, "#profile text")


def test_head_to_head_agrees_with_the_plots(tab, unfinished, tmp_path):
    source, address = unfinished
    tab.get(address)
    click(tab, "#first option", "C")
    click(tab, "#second option", "ILP_flow")
    duel = head_to_head(analyse(study_of([source])).solvers[0].runs, "C", "ILP_flow")
    assert f"p = {duel.p_value:.3f}" in texts(tab, "#duel-result .verdict")[0]
    assert texts(tab, "#duel-result td:nth-child(3)")[:2] == list(map(str, duel.wins))
    rows = sorted(csv_rows(saved(tab, "#scatter", "CSV", tmp_path))[1:])
    assert [float(row[3]) for row in rows] == approx(duel.points["time_s_second"].to_list())
    assert len(texts(tab, "#scatter circle")) == len(rows)


def test_the_pages_signed_rank_test_is_scipys(page):
    rng = np.random.default_rng(0)
    samples = [rng.normal(0.2, 1, n).round(d) for n in (1, 5, 20, 50, 60, 300) for d in (0, 1, 9)]
    found = page.execute_script(
        "return arguments[0].map(signedRankTest)", [s.tolist() for s in samples]
    )
    assert found == approx(list(map(signed_rank_test, samples)), abs=1e-12)


def test_a_table_that_names_its_solver_is_in_the_first_table_and_profile(tab, tmp_path):
    tables = [table_of([run("a", "Ours")]), table_of([run("a", "A", 30, solver="Theirs")], "t")]
    tab.get(published(analyse(study_of(tables)), tmp_path))
    both = ["Ours on scip", "A on Theirs"]
    assert texts(tab, "[data-solver]:not([hidden]) .leaders td:first-child") == both
    assert list(curves(tab)) == both


def test_a_run_that_is_not_done_is_no_loss_and_leaves_its_instance_undecided(tab, tmp_path):
    runs = [run("a", "X"), run("a", "Y", 2), run("b", "X"), run("c", "X", lower=50)]
    folder = write_campaign(tmp_path / "runs", runs, [run("b", "Y"), run("c", "Y")])
    address = published(analyse(study_of([campaign_in(folder)])), tmp_path)
    tab.get(f"{address}#m=X&m=Y&instance=c")
    assert ["Y", "2", "1"] in csv_rows(saved(tab, "#profile", "CSV", tmp_path))
    assert texts(tab, "#profile .caption")[0].endswith("has run them: 1 instance.")
    assert texts(tab, "#block-tables h3")[2].endswith("(instances: 0)")
    assert texts(tab, "#about") == ["In no block until more runs are done."]


def test_a_failed_run_shows_its_id_its_log_and_how_to_repeat_it(tab, tmp_path):
    printed = "x" * 9000 + f"\nTraceback {HOSTILE[2]}"
    runs = [run("a", "X"), run("b", "X"), run("b", "Y", status="crashed", printed=printed)]
    folder = write_campaign(tmp_path / "it's $HOME", runs)
    tab.get(published(analyse(study_of([campaign_in(folder)])), tmp_path))
    click(tab, ".failures td", "crashed")
    run_id, command, log = texts(tab, "#opened code")
    assert shlex.split(command) == ["cutbench", "repeat", str(folder), "run2"]
    assert (run_id, (folder / log).read_text()) == ("run2", printed)
    assert texts(tab, "#opened pre") == [printed[-4000:]]


def test_a_cell_opens_its_runs_in_a_sorted_table_too(page):
    click(page, "#instances-1 th button", "F_X")
    row = texts(page, "#instances-1 td:first-child").index(HOSTILE[3]) + 1
    click(page, f"#instances-1 tr:nth-child({row}) td", "5.00")
    assert page.find_element("id", "instance").get_property("value") == HOSTILE[3]
    assert texts(page, "#opened h3")[0].endswith("X, seed 0: solved")
    assert texts(page, "#runs .opened td")[4] == "5.00"


def test_back_a_reload_and_a_link_show_what_was_chosen(tab, address):
    tab.get(address)
    start = on_screen(tab)
    click(tab, "#solver option", "scip")
    second = on_screen(tab)
    click(tab, "#methods label", HOSTILE[0])
    click(tab, "#measure option", "B: Gap")
    click(tab, "#basis option", "ranks")
    click(tab, "#instance option", HOSTILE[6])
    click(tab, "#leaders-1 th button", "method")
    chosen, link = on_screen(tab), tab.current_url
    assert start != second != chosen
    tab.refresh()
    assert on_screen(tab) == chosen
    tab.get("about:blank")
    tab.back()
    assert on_screen(tab) == chosen
    for _ in range(5):
        tab.back()
    assert on_screen(tab) == second
    tab.back()
    assert on_screen(tab) == start
    tab.get(link)
    assert on_screen(tab) == chosen


def test_a_link_to_what_the_report_no_longer_has_shows_the_defaults(tab, address):
    tab.get(address)
    start = on_screen(tab)
    tab.get(f"{address}#solver=gone&instance=%00&measure=x&run=y&sort-leaders=99&at=<b>")
    assert on_screen(tab) == start


def test_a_chart_is_saved_with_its_legend_as_svg_pdf_and_csv(page, tmp_path):
    click(page, "button", "All")
    drawing = ElementTree.parse(saved(page, "#profile", "SVG", tmp_path))
    assert {"F_X", HOSTILE[2]} <= {text.text for text in drawing.iterfind(".//{*}text")}
    rows = csv_rows(saved(page, "#profile", "CSV", tmp_path))
    assert {"'=1+1", HOSTILE[3], HOSTILE[6]} <= {row[0] for row in rows}
    table = csv_rows(saved(page, "#leaders-1", "CSV", tmp_path))
    assert (table[0][0], table[1][0], len(table)) == ("method", "ILP_flow", 12)

    page.execute_script("window.print = () => {}")  # the dialogue is the browser's own
    click(page, "#profile .tools button", "PDF")
    pdf = page.execute_cdp_cmd("Page.printToPDF", {"preferCSSPageSize": True})["data"]
    assert b"/Count 1\n" in base64.b64decode(pdf)
    assert texts(page, "#printed svg") == []


def test_a_narrow_window_keeps_the_instances_names_in_sight(page):
    size = {"width": 380, "height": 700, "deviceScaleFactor": 1, "mobile": False}
    page.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    try:
        page.refresh()
        scrolled, name_at, overflow = page.execute_script(
            """const box = document.querySelector("#instances-1 .scroll");
            box.scrollLeft = 1e4;
            const { scrollWidth, clientWidth } = document.documentElement;
            const name = box.querySelector("td").getBoundingClientRect();
            return [box.scrollLeft, name.left, scrollWidth - clientWidth]"""
        )
    finally:
        page.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    assert (scrolled > 100, name_at > 0, overflow) == (True, True, 0)


def test_names_stay_text_in_every_view(page):
    click(page, "button", "All")
    for instance in HOSTILE[:2]:
        click(page, "#instance option", instance)
        assert len(texts(page, "#bounds .curve")) == 2 * len(texts(page, "#memory .curve")) > 0
    for selector in ("#methods label", "#instance option", "#runs td", ".contradictions td"):
        assert set(HOSTILE) <= set(texts(page, selector))
    assert texts(page, "h1") == ["<i>#1"]
    assert texts(page, "b, img") == []
    assert page.execute_script("return window.hit") is None


def test_a_column_sorts_by_its_numbers_in_both_directions(page):
    column = texts(page, "#leaders-1 th").index("SGM (s)") + 1
    cells = f"#leaders-1 td:nth-child({column})"
    for descending in (False, True):
        click(page, "#leaders-1 th button", "SGM (s)")
        times = list(map(float, texts(page, cells)))
        assert times == sorted(times, reverse=descending)


def test_the_menus_change_the_block_tables_and_the_solver(page):
    first_row = "[data-name=block-A1] tbody tr:first-child td"
    assert texts(page, first_row)[:4] == ["ILP_flow", "7", "0", "-0.66 ± 0.04"]
    click(page, "#basis option", "ranks")
    click(page, "#summary option", "median")
    assert texts(page, first_row)[:4] == ["ILP_flow", "7", "0", "1.00"]
    click(page, "#solver option", "../$x$")
    assert list(curves(page)) == ["X"]
    assert texts(page, "h2")[0] == "Contradictions"


def test_a_run_without_a_solution_is_told_from_a_wrong_one(page):
    for instance, outcome, block in (("wide", "no solution yet", "B"), (HOSTILE[0], "wrong", "A1")):
        click(page, "#instance option", instance)
        assert texts(page, "#runs :is(.no_solution, .failed, .wrong) td")[2:4] == [outcome, "–"]
        headers = texts(page, f"[data-name=block-{block}] th")
        assert headers[:3] == ["method", "valid runs", outcome]
