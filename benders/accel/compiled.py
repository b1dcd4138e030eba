"""How the kernels are compiled."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., object])


def kernel(function: F) -> F:
    """Compile on first use, and keep the machine code for later runs if a folder is writable."""
    try:
        return cast(F, numba.njit(function, cache=True, error_model="numpy", nogil=True))
    except RuntimeError:
        return cast(F, numba.njit(function, error_model="numpy", nogil=True))
