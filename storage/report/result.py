"""A report as an object, for scripts and notebooks."""

from __future__ import annotations

import io
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import polars as pl
from rich.console import Console

from storage.report.conditions import setup_paragraph
from storage.report.frames import frames
from storage.report.html import html_summary
from storage.report.inventory import replace_report
from storage.report.terminal import print_analysis
from storage.statistics.analysis import Analysis

__all__ = ["Report"]


class Report:
    """The statistics of some runs, as Polars frames. Printed, or in a notebook, it is a summary."""

    def __init__(self, analysis: Analysis, folder: Path, inputs: Sequence[Path] = ()) -> None:
        self._analysis, self._inputs = analysis, inputs
        self.folder = folder
        """Where `write` puts the files."""

    @cached_property
    def tables(self) -> dict[str, pl.DataFrame]:
        """Every table, under the name of its CSV file."""
        return frames(self._analysis)

    @property
    def leaders(self) -> pl.DataFrame:
        """A row for each solver and method, best first: counts of runs, mean time and gap."""
        return self.tables["leaders"]

    @property
    def statistics(self) -> pl.DataFrame:
        """The paper's relative differences and ranks, by block and measure."""
        return self.tables["statistics"]

    @property
    def instances(self) -> pl.DataFrame:
        """A row for each instance and a column for each method: its time, or how it ended."""
        return self.tables["instances"]

    @property
    def outcomes(self) -> pl.DataFrame:
        """A row for each run, with its outcome, block and measures."""
        return self.tables["outcomes"]

    @property
    def contradictions(self) -> pl.DataFrame:
        """The runs that are wrong or that disagree with another, and why."""
        return self.tables["contradictions"]

    @property
    def notes(self) -> list[str]:
        """What to know before trusting or publishing the figures."""
        return self._analysis.notes

    @property
    def setup(self) -> str:
        """A paragraph on the versions, processors, limits and seeds."""
        return setup_paragraph(self._analysis.study)

    def show(self) -> None:
        """Print the summary, fitted to the terminal."""
        print_analysis(self._analysis)

    def write(self, *, force: bool = False) -> Path:
        """Write the HTML, CSV, LaTeX and plots into `folder`, and return the page to open.

        `force` replaces files of the same names even if no report wrote them or they were edited.
        """
        from storage.report.files import report_files  # Matplotlib is slow to load

        replace_report(self.folder, report_files(self._analysis, self.tables), self._inputs, force)
        return self.folder / "index.html"

    def __repr__(self) -> str:
        text = io.StringIO()
        console = Console(file=text, force_terminal=False, force_jupyter=False)
        print_analysis(self._analysis, console)
        return text.getvalue().strip("\n")

    def _repr_html_(self) -> str:
        return html_summary(self._analysis)
