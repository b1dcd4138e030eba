"""The summary for a terminal: one line a method."""

from __future__ import annotations

import polars as pl
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from storage.errors import printable
from storage.report import headline, wording
from storage.statistics.analysis import Analysis, SolverAnalysis
from storage.statistics.phrases import counted
from storage.statistics.validity import SHORTFALLS

_LISTED = 10
_COLUMNS = {
    "A1": {"time_s": "time", "nodes": "nodes", "subproblems": "CGPs"},
    "A2": {"gap": "gap"},
    "B": {"gap": "gap"},
}
_MARKED = ("time_s", "gap")
_LEGEND = (
    "SGM: shifted geometric mean time. Mean gap: 100% for a run without a solution. Under A1, A2 "
    "and B: valid runs (n), then mean relative differences to the best Benders method. *: a direct "
    "method or a baseline."
)
_FLATTERED = " !: the mean omits runs that the blocks leave out, which can flatter it."


def print_analysis(analysis: Analysis, console: Console | None = None) -> None:
    console = console or Console()
    if not console.is_terminal:
        console.width = 10_000  # a pipe has no edge at which to fold a name

    def say(text: str, style: str = "") -> None:
        console.print(Text(_shown(text, console), style))

    if len(doubtful := analysis.contradictions):
        say(f"Contradictions: {counted(len(doubtful), 'run')}", "bold red")
        for row in doubtful.head(_LISTED).iter_rows(named=True):
            fate = "wrong, excluded" if row["excluded"] else "still counted"
            say(f"  {row['instance']} {row['method']} {row['solver']}: {row['reason']} ({fate})")
        if len(doubtful) > _LISTED:
            say(
                f"  and {len(doubtful) - _LISTED:,} more, listed in the report's contradictions.csv"
            )
    for note in analysis.notes:
        say(note, "yellow")
    for part in analysis.main_views:
        console.print()
        say(f"{part.solver}: {headline.extent(part)}", "bold")
        console.print(_block_table(part, console))
        if len(left_out := _left_out(part)):
            console.print()
            console.print(_shortfall_table(left_out, console))
        say(headline.verdict(part))
    if analysis.solvers:
        console.print()
        say(_LEGEND + _FLATTERED * any(map(_flattered, analysis.main_views)), "dim")
    else:
        say("No run has finished yet.", "dim")


def _shown(text: str, console: Console) -> str:
    return printable(text).encode(console.encoding, "backslashreplace").decode(console.encoding)


def _block_table(part: SolverAnalysis, console: Console) -> Table:
    relative = part.whole.statistics.filter(basis="relative")
    means = {row[:3]: row[3] for row in relative["method", "block", "measure", "mean"].iter_rows()}
    flattered = _flattered(part)

    def mean(method: str, block: str, measure: str) -> str:
        is_marked = measure in _MARKED and (method, block) in flattered
        return "!" * is_marked + wording.fixed(means.get((method, block, measure)))

    table = part.leaders
    columns = {"SGM\n(s)": list(map(wording.seconds, table["time_s"]))}
    if (table["solved"] + table["no_optimum"] < table["runs"]).any():
        columns["mean\ngap"] = [_short_percent(gap) for gap in table["mean_gap"]]
    for block, measures in _COLUMNS.items():
        columns[f"{block}\nn"] = list(map(str, table[block]))
        for measure, label in measures.items():
            cells = [mean(method, block, measure) for method in part.methods]
            if set(cells) != {wording.ABSENT}:
                columns[f"{block}\n{label}"] = cells
    return _table("\nmethod", table, columns, console)


def _flattered(part: SolverAnalysis) -> set[tuple[str, str]]:
    """Each method and block whose means omit a run of that method on the block's instances."""
    omitting = set(part.whole.left_out["method", "instance_block"].iter_rows())
    shown = set(part.whole.statistics["method", "block"].iter_rows())
    return {(method, block) for method, block in shown if (method, block[0]) in omitting}


def _short_percent(value: float | None) -> str:
    return wording.ABSENT if value is None else "100%" if value == 1 else f"{value:.1%}"


def _left_out(part: SolverAnalysis) -> pl.DataFrame:
    """The leaders' rows of the methods that have runs which no block can take."""
    return part.leaders.filter(pl.sum_horizontal(SHORTFALLS) > 0)


def _shortfall_table(methods: pl.DataFrame, console: Console) -> Table:
    columns = {
        wording.OUTCOMES[name]: list(map(str, methods[name]))
        for name in SHORTFALLS
        if methods[name].sum()
    }
    return _table("runs left out of the blocks", methods, columns, console)


def _table(
    heading: str, methods: pl.DataFrame, columns: dict[str, list[str]], console: Console
) -> Table:
    needed = max(map(len, methods["method"])) + 1
    needed += sum(max(map(len, head.split("\n") + cells)) + 2 for head, cells in columns.items())
    padding = (0, 0, 0, int(needed <= console.width))
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=padding)
    table.add_column(heading, overflow="fold")
    for header in columns:
        table.add_column(header, justify="right", no_wrap=True)
    for row, *cells in zip(methods.to_dicts(), *columns.values(), strict=True):
        name = _shown(row["method"], console) + ("" if row["kind"] == "benders" else "*")
        cells = [cell.replace(wording.ABSENT, "-") for cell in cells]
        table.add_row(Text(name), *cells, style="bold" if row["leader"] else "")
    return table
