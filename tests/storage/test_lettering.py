from pathlib import Path

import matplotlib
import pytest

from storage.report import lettering as module
from storage.report.lettering import lettering
from storage.report.plots import draw_plots
from tests.storage.examples import run, solver_of

BUNDLED = Path(matplotlib.get_data_path(), "fonts/ttf")


@pytest.fixture
def installed(monkeypatch):
    fonts = [str(BUNDLED / "LastResortHE-Regular.ttf"), "no such font.ttf"]
    monkeypatch.setattr("matplotlib.font_manager.findSystemFonts", lambda: fonts)
    module._fonts_for.cache_clear()
    yield fonts
    module._fonts_for.cache_clear()


@pytest.mark.parametrize("length", [20, 60, 500])
@pytest.mark.parametrize("shape", ["{0}{0}{1}", "{0}{1}{0}", "{1}{0}{0}"])
def test_long_names_keep_labels_of_their_own(length, shape):
    labels = lettering([shape.format("x" * length, n) for n in range(3)]).labels.values()
    assert len(set(labels)) == 3
    assert max(len(line) for label in labels for line in label.split("\n")) <= 50


def test_a_character_gets_a_font_that_has_it_or_else_its_code_point(installed):
    installed.append(str(BUNDLED / "STIXGeneral.ttf"))
    found = lettering(["の日é"])
    assert found.labels == {"の日é": "の[U+65E5]é"}
    assert found.style["font.family"] == ["DejaVu Sans", "STIXGeneral"]


@pytest.mark.filterwarnings("error:Glyph")
def test_no_plot_draws_a_box():
    part = solver_of([run("a", "日本語")])
    assert [plot.name for plot in draw_plots(part, part.methods)] == ["profile-time"]
