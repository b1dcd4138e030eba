"""What an LP file has stated so far."""

from __future__ import annotations

from array import array
from itertools import repeat

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from instances.formats.lp_sections import FIRST_WORDS
from instances.formats.lp_words import INFINITE
from instances.formats.variables import Declarations

_KEYWORDS = {*FIRST_WORDS, *INFINITE, "free"}


def is_plain(name: str) -> bool:
    """Whether a token can be nothing but a name."""
    return (name[:1].isalpha() or name[:1] == "_") and name.lower() not in _KEYWORDS


class NameIndex:
    """Looks many names up at once, which waits far less for memory than one look-up after another.

    A name's hash gives a guess at its column, and the dictionary settles any that is wrong.
    """

    def __init__(self, columns: dict[str, int]) -> None:
        self._columns = columns
        self._rebuild()

    def _rebuild(self) -> None:
        self._names = np.array(list(self._columns) or [""], dtype=object)
        self._guesses = np.zeros(3 * len(self._names), dtype=np.int32)
        self._guesses[self._slots(self._names)] = np.arange(len(self._names), dtype=np.int32)

    def _slots(self, names: NDArray[np.object_]) -> NDArray[np.int64]:
        return np.fromiter(map(hash, names), np.int64, len(names)) % len(self._guesses)

    def find(self, names: list[str]) -> NDArray[np.int32]:
        """Their columns, and -1 for a new name."""
        if len(self._columns) > 1.5 * len(self._names):
            self._rebuild()
        wanted = np.array(names, dtype=object)
        found = self._guesses[self._slots(wanted)]
        wrong = self._names[found] != wanted
        found[wrong] = np.fromiter(map(self._columns.get, wanted[wrong], repeat(-1)), np.int32)
        return found


class Content:
    """The rows, with the objective first, and the variables in the order of their appearance."""

    def __init__(self) -> None:
        self.columns: dict[str, int] = {}
        self.odd_names: set[str] = set()
        """Those of the columns that are not plain."""
        self.declared = Declarations()
        self.row_names: list[str] = []
        self.row_lower, self.row_upper = array("d"), array("d")
        self.indices, self.values, self.starts = array("i"), array("d"), array("i", [0])

    def column(self, name: str) -> int:
        if not is_plain(name):
            self.odd_names.add(name)
        return self.columns.setdefault(name, len(self.columns))

    def end_row(self, name: str, lower: float, upper: float) -> None:
        self.row_names.append(name or self.default_row_name())
        self.row_lower.append(lower)
        self.row_upper.append(upper)
        self.starts.append(len(self.indices))

    def default_row_name(self) -> str:
        return f"R{len(self.row_names) + 1}"

    def matrix(self, rows: slice, columns: int) -> sparse.csr_array:
        """Some of the rows, in the memory that they have here. Repeated terms are added up."""
        starts = np.array(self.starts[rows])
        entries = slice(starts[0], starts[-1])
        values, indices = np.asarray(self.values)[entries], np.asarray(self.indices)[entries]
        matrix = sparse.csr_array((values, indices, starts - starts[0]), (len(starts) - 1, columns))
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return matrix
