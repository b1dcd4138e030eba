"""Working on several threads, none of which outlives the call."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

import numpy as np
from numpy.typing import DTypeLike

T = TypeVar("T")

_CACHE_LINES = 128
"""Bytes: a line, and the one that is fetched with it."""


def own_zeros(shape: int | tuple[int, ...], dtype: DTypeLike = float) -> np.ndarray:
    """An array that shares no cache line with another, which a second thread might write to."""
    size, margin = int(np.prod(shape)), _CACHE_LINES // np.dtype(dtype).itemsize
    return np.zeros(size + 2 * margin, dtype)[margin:-margin].reshape(shape)


def in_lanes(work: Callable[[int, threading.Event], T], count: int) -> list[T]:
    """The results of `work(lane, abandoned)` for so many lanes at once.

    Lane 0 runs in the caller's thread, where signals arrive. Once a lane has raised, `abandoned`
    is set, so that the others may end early, and the error is raised here when they have.
    """
    abandoned = threading.Event()
    if count == 1:
        return [work(0, abandoned)]

    def watch(future: Future[T]) -> None:
        if future.exception():
            abandoned.set()

    with ThreadPoolExecutor(count - 1, "cutbench") as pool:
        try:
            futures = [pool.submit(work, lane, abandoned) for lane in range(1, count)]
            for future in futures:
                future.add_done_callback(watch)
            return [work(0, abandoned), *(future.result() for future in futures)]
        finally:
            abandoned.set()
