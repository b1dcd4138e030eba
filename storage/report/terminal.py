"""The summary for a terminal: one line a method."""

from __future__ import annotations

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from storage.errors import printable
from storage.report import wording
from storage.statistics.analysis import Analysis, SolverAnalysis
from storage.statistics.study import counted

_LISTED = 10
_COLUMNS = {
    "A1": {"time_s": "time", "nodes": "nodes", "subproblems": "CGPs"},
    "A2": {"gap": "gap"},
    "B": {"gap": "gap"},
}
_LEGEND = (
    "Under A1, A2 and B: valid runs (n), then mean relative differences to the best Benders "
    "method. SGM: shifted geometric mean time. *: a direct method or a baseline."
)


def print_analysis(analysis: Analysis, console: Console | None = None) -> None:
    console = console or Console()
    if not console.is_terminal:
        console.width = 10_000  # a pipe has no edge at which to fold a name

    def say(text: str, style: str = "") -> None:
        console.print(Text(_shown(text, console), style))

    if len(doubtful := analysis.contradictions):
        say(f"Contradictions: {counted(len(doubtful), 'run')}", "bold red")
        for row in doubtful.head(_LISTED).iter_rows(named=True):
            fate = "excluded" if row["excluded"] else "still counted"
            say(f"  {row['instance']} {row['method']} {row['solver']}: {row['reason']} ({fate})")
        if len(doubtful) > _LISTED:
            say(
                f"  and {len(doubtful) - _LISTED:,} more, listed in the report's contradictions.csv"
            )
    for note in analysis.study.notes:
        say(note, "yellow")
    for part in analysis.solvers:
        console.print()
        say(f"{part.solver}: {wording.extent(part)}", "bold")
        console.print(_block_table(part, console))
        say(wording.verdict(part))
    if analysis.solvers:
        console.print()
    say(_LEGEND if analysis.solvers else "No run has finished yet.", "dim")


def _shown(text: str, console: Console) -> str:
    return printable(text).encode(console.encoding, "backslashreplace").decode(console.encoding)


def _block_table(part: SolverAnalysis, console: Console) -> Table:
    relative = part.whole.statistics.filter(basis="relative")
    means = {row[:3]: row[3] for row in relative["method", "block", "measure", "mean"].iter_rows()}
    rows = part.leaders.to_dicts()
    columns = {"SGM\n(s)": [wording.seconds(row["time_s"]) for row in rows]}
    for block, measures in _COLUMNS.items():
        columns[f"{block}\nn"] = [str(row[block]) for row in rows]
        for measure, label in measures.items():
            values = [means.get((method, block, measure)) for method in part.methods]
            if any(value is not None for value in values):
                columns[f"{block}\n{label}"] = list(map(wording.fixed, values))
    if part.leaders["failed"].sum():
        columns["not\nvalid"] = [str(row["failed"]) for row in rows]

    needed = max(map(len, part.methods)) + 1
    needed += sum(max(map(len, header.split() + cells)) + 2 for header, cells in columns.items())
    padding = (0, 0, 0, int(needed <= console.width))
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=padding)
    table.add_column("\nmethod", overflow="fold")
    for header in columns:
        table.add_column(header, justify="right", no_wrap=True)
    for row, *cells in zip(rows, *columns.values(), strict=True):
        name = _shown(row["method"], console) + ("" if row["kind"] == "benders" else "*")
        cells = [cell.replace(wording.ABSENT, "-") for cell in cells]
        table.add_row(Text(name), *cells, style="bold" if row["leader"] else "")
    return table
