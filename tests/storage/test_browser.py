import os
import shutil

import pytest

from storage.report.html import html_page
from storage.statistics.profiles import profile
from tests.storage.examples import HOSTILE

FLAGS = (
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--window-size=1300,1000"),
    "--host-resolver-rules=MAP * ~NOTFOUND",
)


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    webdriver = pytest.importorskip("selenium.webdriver")
    binary = shutil.which("chromium") or shutil.which("chromium-browser")
    if not (binary and (driver := shutil.which("chromedriver"))):
        pytest.skip("needs chromium and chromedriver on the PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    home = f"--user-data-dir={tmp_path_factory.mktemp('chromium')}"
    for flag in (*FLAGS, home, *["--no-sandbox"] * (os.geteuid() == 0)):
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chromium:
        yield chromium


@pytest.fixture(scope="module")
def address(hostile, tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "alone.html"
    shown = {
        part.solver: part.leaders.filter(kind="benders")["method"][:6] for part in hostile.solvers
    }
    path.write_text(html_page(hostile, shown), "utf-8")
    return path.as_uri()


@pytest.fixture
def page(browser, address):
    """The page, away from the report's other files. It must raise no error and load nothing."""
    browser.get(address)
    yield browser
    assert browser.get_log("browser") == []
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0


def texts(page, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)"
    return page.execute_script(script, selector)


def click(page, selector, text):
    element = page.find_elements("css selector", selector)[texts(page, selector).index(text)]
    page.execute_script("arguments[0].scrollIntoView({block: 'center'})", element)
    element.click()


def curves(page):
    paths = page.find_elements("css selector", "#profile path")
    return {path.get_attribute("textContent"): path.get_attribute("d") for path in paths}


def test_toggling_a_method_changes_the_other_methods_profiles(page):
    before = curves(page)
    click(page, "#methods label", "F_X")
    after = curves(page)
    assert set(before) - set(after) == {"F_X"}
    assert after["X"] != before["X"]
    click(page, "#methods label", "F_X")
    assert curves(page) == before


@pytest.mark.parametrize(("measure", "block"), [("time_s", "A"), ("upper_bound", "B")])
def test_the_page_computes_the_same_profiles_as_the_plots(page, hostile, measure, block):
    part = hostile.solvers[0]
    size, methods = part.whole.instances[block], ["X", "F_X", *HOSTILE[1:3]]
    script = "const [m, ...rest] = arguments; return [...profileSteps(solver().scores[m], ...rest)]"
    found = page.execute_script(script, measure, list(map(part.methods.index, methods)), size)
    steps = sorted((part.methods[method], *step) for method, own in found for step in own)
    expected = profile(part.scores, measure, methods, size).rows()
    assert len(expected) >= 4
    assert steps == [pytest.approx(step) for step in expected]


def test_names_stay_text_in_every_view(page):
    click(page, "button", "All")
    for instance in HOSTILE[:2]:
        click(page, "#instance option", instance)
        assert len(texts(page, "#bounds path")) == 2 * len(texts(page, "#memory path")) > 0
    for selector in ("#methods label", "#instance option", "#runs td", ".contradictions td"):
        assert set(HOSTILE) <= set(texts(page, selector))
    assert texts(page, "h1") == ["<i>#1"]
    assert texts(page, "b, img") == []
    assert page.execute_script("return window.hit") is None


def test_a_column_sorts_by_its_numbers_in_both_directions(page):
    cells = "[data-solver='0'] .leaders td:nth-child(7)"
    for descending in (False, True):
        click(page, ".leaders th button", "SGM (s)")
        times = list(map(float, texts(page, cells)))
        assert times == sorted(times, reverse=descending)


def test_the_menus_change_the_block_tables_and_the_solver(page):
    first_row = "#block-tables .scroll:first-of-type tbody tr:first-child td"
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
        place = 1 if block == "A1" else 3
        headers = texts(page, f"#block-tables .scroll:nth-of-type({place}) th")
        assert headers[:3] == ["method", "valid runs", outcome]
