"""One object for equal arrays, which saves memory and lets solvers see that blocks are alike."""

from __future__ import annotations

import hashlib
from typing import Any

from numpy.typing import NDArray
from scipy import sparse


class Shared:
    """Hands back the first array or matrix that it saw with the same content."""

    def __init__(self) -> None:
        self._known: dict[tuple[Any, ...], Any] = {}

    def vector(self, values: NDArray[Any]) -> NDArray[Any]:
        if (key := _key(values)) not in self._known:
            self._known[key] = values.copy()
        return self._known[key]

    def rows(
        self, matrix: sparse.csr_array, rows: slice, columns: slice | None = None
    ) -> sparse.csr_array:
        """Some consecutive rows of a matrix, which have no entry outside of `columns`."""
        columns = columns or slice(0, matrix.shape[1])
        starts = matrix.indptr[rows.start : rows.stop + 1]
        entries = slice(starts[0], starts[-1])
        parts = matrix.data[entries], matrix.indices[entries] - columns.start, starts - starts[0]
        shape = int(rows.stop - rows.start), int(columns.stop - columns.start)
        if (key := (shape, *map(_key, parts))) not in self._known:
            self._known[key] = sparse.csr_array(parts, shape=shape, copy=True)
        return self._known[key]


def _key(values: NDArray[Any]) -> tuple[str, bytes]:
    return values.dtype.char, hashlib.sha256(values.tobytes()).digest()
