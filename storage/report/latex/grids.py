"""What the LaTeX tables hold."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from storage.report import wording
from storage.report.latex.layout import SMALLER, Cell, Grid
from storage.report.listing import Column, Listing
from storage.statistics.analysis import SolverAnalysis, Tables
from storage.statistics.blocks import MEASURES, SUMMARIES
from storage.statistics.phrases import counted
from storage.statistics.validity import SHORTFALLS

_SUMMARY_LABELS = ("mean", "std err", "0.25 q", "0.5 q", "0.75 q")
_NO_SOLUTION, _NO_SOLUTION_IN_SHORT = wording.OUTCOMES["no_solution"], "no sol."
_BASES = {
    "rank": ("Ranks", "Ties share their mean rank."),
    "relative": (
        "Relative differences",
        "Differences are to the best Benders method in the block; undef: the best is 0, or a "
        "bound is missing, on some instance.",
    ),
}


def listing_grid(table: Listing, solver: str | None = None) -> Grid:
    def cell(column: Column, row: Mapping[str, Any]) -> Cell:
        text = _signed(column.text(row)) if column.write else column.text(row)
        if column.otherwise:  # the words would make each such column twice as wide
            text = text.replace(_NO_SOLUTION, _NO_SOLUTION_IN_SHORT)
        if column.key in row.get("bold", ()):
            return Cell(text, "textbf")
        is_no_benders = column.key == "method" and row.get("kind", "benders") != "benders"
        return Cell(text, "textit" if is_no_benders else "")

    columns = [column for column in table.columns if column.in_print]
    rows = [[cell(column, row) for column in columns] for row in table.rows]
    is_shortened = any(
        column.otherwise and _NO_SOLUTION in column.text(row)
        for column in columns
        for row in table.rows
    )
    return Grid(
        title=table.title if solver is None else f"{table.title} on {wording.product(solver)}",
        note=table.caption + f" {_NO_SOLUTION_IN_SHORT}: {_NO_SOLUTION}." * is_shortened,
        headers=[column.label for column in columns],
        alignments="".join("r" if column.write else "l" for column in columns),
        rows=rows,
    )


def block_grids(part: SolverAnalysis, basis: str, common: bool) -> Iterator[Grid]:
    """The paper's arrangement, a column a method, for each block that has figures."""
    tables = part.common if common else part.whole
    title, remark = _BASES[basis]
    scope = " that are valid for every method" * common
    for block, meaning in wording.BLOCKS.items():
        if figures := list(_figure_rows(tables, block, basis, part.methods)):
            size = counted(tables.instances[block[0]], "instance")
            yield Grid(
                title=f"{title} in block {block} on {wording.product(part.solver)}",
                note=f"Block {block}: {meaning} ({size}{scope}). {remark}",
                headers=["", *part.methods],
                alignments="l" + "r" * len(part.methods),
                rows=[*_count_rows(tables, block, part.methods), *figures],
                font=SMALLER,
            )


def _count_rows(tables: Tables, block: str, methods: Sequence[str]) -> Iterator[list[Cell]]:
    counts = {"valid runs": dict(tables.counts["method", block].rows())}
    for outcome in SHORTFALLS:
        left_out = tables.left_out.filter(instance_block=block[0], outcome=outcome)
        if len(left_out):
            counts[wording.OUTCOMES[outcome]] = dict(left_out["method", "runs"].rows())
    for label, runs in counts.items():
        yield _row(label, (str(runs.get(method, 0)) for method in methods))


def _figure_rows(
    tables: Tables, block: str, basis: str, methods: Sequence[str]
) -> Iterator[list[Cell]]:
    for measure in MEASURES[block]:
        figures = tables.statistics.filter(block=block, measure=measure, basis=basis)
        if len(figures):
            yield [Cell(wording.MEASURES[measure].capitalize(), "textit")]
            for summary, label in zip(SUMMARIES, _SUMMARY_LABELS, strict=True):
                values = dict(figures["method", summary].rows())
                yield _row(label, (wording.fixed(values.get(method)) for method in methods))


def _row(label: str, numbers: Iterable[str]) -> list[Cell]:
    return [Cell(label), *(Cell(_signed(number)) for number in numbers)]


def _signed(number: str) -> str:
    return "−" + number[1:] if number.startswith("-") else number
