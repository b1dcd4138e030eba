import os
import shutil

import pytest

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


@pytest.fixture
def page(browser, hostile, tmp_path):
    """The page, away from the report's other files. It must raise no error and load nothing."""
    browser.get(shutil.copy(hostile[1] / "index.html", tmp_path / "alone.html").as_uri())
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
    part = hostile[0].solvers[0]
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
    cells = "[data-solver='0'] .leaders td:nth-child(5)"
    for descending in (False, True):
        click(page, ".leaders th button", "SGM (s)")
        times = list(map(float, texts(page, cells)))
        assert times == sorted(times, reverse=descending)


def test_the_menus_change_the_block_tables_and_the_solver(page):
    first_row = "#block-tables .scroll:first-of-type tbody tr:first-child td"
    assert texts(page, first_row)[:3] == ["ILP_flow", "7", "-0.66 ± 0.04"]
    click(page, "#basis option", "ranks")
    click(page, "#summary option", "median")
    assert texts(page, first_row)[:3] == ["ILP_flow", "7", "1.00"]
    click(page, "#solver option", "../$x$")
    assert list(curves(page)) == ["X"]
    assert texts(page, "h2")[0] == "Contradictions"
