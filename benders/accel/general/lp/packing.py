"""All blocks of a model in a few flat arrays: scaled templates, and what each block changes."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from benders.accel.general.lp.factor import Matrix
from benders.core.balance import equilibrate, middle
from benders.core.model import Indices
from benders.core.threads import own_zeros
from instances.model import Mask, Vector
from instances.staged import Scenarios

_SCALING_ROUNDS = 3
_VIEWS = "cost", "lower", "upper", "row_lower", "row_upper", "link_values", "values", "row_values"
"""The parts of `Templates.numbers`. The last two are the matrix by columns and by rows."""


class Templates(NamedTuple):
    """Each array runs over all templates, and `first_*` tell where each one begins.

    The numbers of rows and columns that the arrays hold count from there. A row with one variable
    of the block is a bound and no row of the LP. Such rows come last, scaled to an entry of 1.
    """

    numbers: Vector
    """Loading a block writes its changes here. The next six arrays and the matrix are views."""
    cost: Vector
    lower: Vector
    upper: Vector
    row_lower: Vector
    row_upper: Vector
    link_values: Vector
    """With the next two, the technology matrix T."""
    link_starts: Indices
    link_columns: Indices
    matrix: Matrix
    first_column: Indices
    first_row: Indices
    first_bound: Indices
    column_scale: Vector
    """An LP's variable is x divided by this."""
    row_scale: Vector
    cost_scale: Vector
    row_source: Indices
    """A row's number in the model's block."""
    same_links: Mask
    same_matrix: Mask

    def copy(self) -> "Templates":
        """With numbers of its own, for another thread."""
        numbers, matrix = own_zeros(len(self.numbers)), self.matrix
        numbers[:] = self.numbers
        sizes = [len(getattr(self if name in self._fields else matrix, name)) for name in _VIEWS]
        views = _views(numbers, sizes)
        matrix = matrix._replace(values=views.pop("values"), row_values=views.pop("row_values"))
        return self._replace(numbers=numbers, matrix=matrix, **views)


class Pack(NamedTuple):
    templates: Templates
    first_place: Indices
    places: Indices
    """By template: where its blocks' changes go in `numbers`."""
    template: Indices
    """By block, as are the rest."""
    weight: Vector
    first_change: Indices
    changes: Vector
    first_x: Indices
    first_multiplier: Indices
    first_status: Indices


def pack(scenarios: Sequence[Scenarios]) -> Pack:
    """Integrality is left out."""
    count, sizes = len(scenarios), np.array([s.template.matrix.shape for s in scenarios])
    first_row, first_column = _offsets(sizes[:, 0]), _offsets(sizes[:, 1])
    of_row, of_column = (np.repeat(np.arange(count), size) for size in sizes.T)
    source = {
        part: np.concatenate([s.template.numbers(part) for s in scenarios], dtype=float)
        for part in (*_VIEWS[:5], "technology", "matrix")
    }
    W, T = _numbered(scenarios, "matrix", first_column), _numbered(scenarios, "technology")
    first_entry = {"matrix": W.indptr[first_row], "technology": T.indptr[first_row]}
    firsts = dict.fromkeys(_VIEWS[:3], first_column) | dict.fromkeys(_VIEWS[3:5], first_row)
    firsts |= first_entry

    steady = source["matrix"] != 0
    for index, group in enumerate(scenarios):
        if "matrix" in group.changes:
            steady[firsts["matrix"][index] + group.changes["matrix"].places] = False
    bound = np.diff(W.indptr) == 1
    bound[bound] = steady[W.indptr[:-1][bound]]
    row_scale, column_scale = _scales(W, T, source, bound, (of_row, of_column, count))
    cost_scale = middle(source["cost"] * column_scale, of_column, count)

    order = np.lexsort((bound, of_row))
    place = np.argsort(order)
    by_row, links = W[order], T[order]
    by_column = sparse.csr_array(sparse.diags_array(1.0 * ~bound[order]) @ by_row).tocsc()
    by_column.sort_indices()
    lengths = [len(of_column)] * 3 + [len(of_row)] * 2 + [T.nnz, by_column.nnz, W.nnz]
    start = dict(zip(_VIEWS, _offsets(lengths), strict=False))
    columns, flipped = np.arange(len(of_column)), row_scale < 0
    entry_scale = np.repeat(row_scale, np.diff(W.indptr)) * column_scale[W.indices]
    link_scale = np.repeat(row_scale, np.diff(T.indptr))
    # For each number of the source: its places in `numbers`, or −1, and its factor.
    moves = [
        ("cost", start["cost"] + columns, column_scale / cost_scale[of_column]),
        ("lower", start["lower"] + columns, 1 / column_scale),
        ("upper", start["upper"] + columns, 1 / column_scale),
        ("row_lower", place + np.where(flipped, start["row_upper"], start["row_lower"]), row_scale),
        ("row_upper", place + np.where(flipped, start["row_lower"], start["row_upper"]), row_scale),
        ("technology", _places(links, T.nnz, start["link_values"]), link_scale),
        ("matrix", _places(by_column, W.nnz, start["values"]), entry_scale),
        ("matrix", _places(by_row, W.nnz, start["row_values"]), entry_scale),
    ]
    numbers = np.zeros(sum(lengths))
    for part, targets, factors in moves:
        numbers[targets[targets >= 0]] = (source[part] * factors)[targets >= 0]
    places, changes, widths = [np.empty(0, dtype=int)], [np.empty(0)], np.zeros(count, dtype=int)
    for index, group in enumerate(scenarios):
        tables = []
        for part, targets, factors in moves if group.changes else ():
            if part in group.changes:
                entries = firsts[part][index] + group.changes[part].places
                places.append(targets[entries])
                tables.append(group.changes[part].values * factors[entries])
        if tables:
            changes.append(np.hstack(tables).ravel())
            widths[index] = len(changes[-1]) // len(group)

    views = _views(numbers, lengths)
    local_row = np.arange(len(of_row)) - first_row[of_row]
    local_column = columns - first_column[of_column]
    heights = np.bincount(of_row, ~bound, count).astype(int)
    templates = Templates(
        numbers=numbers,
        matrix=Matrix(
            starts=_unsigned(by_column.indptr),
            rows=_unsigned(local_row[by_column.indices]),
            values=views.pop("values"),
            row_starts=_unsigned(by_row.indptr),
            columns=_unsigned(local_column[by_row.indices]),
            row_values=views.pop("row_values"),
        ),
        **views,
        link_starts=_unsigned(links.indptr),
        link_columns=_unsigned(links.indices),
        first_column=first_column,
        first_row=first_row,
        first_bound=first_row[:-1] + heights,
        column_scale=column_scale,
        row_scale=row_scale[order],
        cost_scale=cost_scale,
        row_source=_unsigned(local_row[order]),
        same_links=np.array(["technology" not in group.changes for group in scenarios]),
        same_matrix=np.array(["matrix" not in group.changes for group in scenarios]),
    )
    template = np.repeat(np.arange(count), [len(group) for group in scenarios])
    return Pack(
        templates=templates,
        first_place=_offsets(widths),
        places=_unsigned(np.concatenate(places)),
        template=template,
        weight=np.concatenate([group.weights for group in scenarios], dtype=float),
        first_change=_offsets(widths[template]),
        changes=np.concatenate(changes),
        first_x=_offsets(sizes[template, 1]),
        first_multiplier=_offsets(sizes[template, 0]),
        first_status=_offsets((heights + sizes[:, 1])[template]),
    )


def _views(numbers: Vector, sizes: list[int]) -> dict[str, Any]:
    return dict(zip(_VIEWS, np.split(numbers, np.cumsum(sizes)[:-1]), strict=True))


def _numbered(
    scenarios: Sequence[Scenarios], part: str, shifts: Indices | None = None
) -> sparse.csr_array:
    """The templates' matrices one below the other, with each entry's number, from 1, as its value.

    With `shifts`, each starts in that column and the last is the width.
    """
    matrices = [getattr(group.template, part) for group in scenarios]
    counts = np.concatenate([np.diff(matrix.indptr) for matrix in matrices])
    columns = np.concatenate([matrix.indices for matrix in matrices], dtype=np.int64)
    if shifts is not None:
        columns += np.repeat(shifts[:-1], [matrix.nnz for matrix in matrices])
    shape = len(counts), matrices[0].shape[1] if shifts is None else shifts[-1]
    return sparse.csr_array((np.arange(1.0, len(columns) + 1), columns, _offsets(counts)), shape)


def _places(rearranged: sparse.sparray, count: int, start: int) -> Indices:
    """Where each numbered entry has gone, counted from `start`; −1 if it was left out."""
    places = np.full(count, -1)
    places[rearranged.data.astype(int) - 1] = start + np.arange(rearranged.nnz)
    return places


def _scales(
    W: sparse.csr_array,
    T: sparse.csr_array,
    source: dict[str, Vector],
    bound: Mask,
    templates: tuple[Indices, Indices, int],
) -> tuple[Vector, Vector]:
    """Powers of two that bring the LP's entries and right sides near 1.

    `templates` has that of each row and of each column, and their number.
    """
    height, (of_row, of_column, count) = W.shape[0], templates
    rows = np.repeat(np.arange(height), np.diff(W.indptr))
    entries = source["matrix"] * ~bound[rows], (rows, W.indices)
    scale, columns = equilibrate(sparse.coo_array(entries, shape=W.shape), _SCALING_ROUNDS)
    lower, upper = source["row_lower"], source["row_upper"]
    sides = np.nan_to_num(np.r_[upper, np.where(lower < upper, lower, 0)], posinf=0, neginf=0)
    owners = np.r_[0:height, 0:height, np.repeat(np.arange(height), np.diff(T.indptr))]
    sizes = np.r_[sides, source["technology"]] * (scale * ~bound)[owners]
    unit = middle(sizes, of_row[owners], count)
    scale, columns = scale / unit[of_row], columns * unit[of_column]
    single = W.indptr[:-1][bound]
    scale[bound] = 1 / (source["matrix"][single] * columns[W.indices[single]])
    return scale, columns


def _offsets(sizes: Sequence[int] | Indices) -> Indices:
    return np.r_[0, np.cumsum(sizes, dtype=np.int64)]


def _unsigned(indices: np.ndarray) -> Indices:
    """Compiled code then needs no test for a negative index."""
    return indices.astype(np.uint32)
