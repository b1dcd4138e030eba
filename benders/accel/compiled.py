"""How the kernels are compiled."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., object])


def kernel(function: F) -> F:
    """Compile on first use, and keep the machine code for later runs if a folder is writable."""
    return _cached(function)


def lean_kernel(function: F) -> F:
    """A kernel that allocates no array and returns none, and so needs no reference counts."""
    return _cached(function, _nrt=False)


def routine(function: F) -> F:
    """A part of lean kernels only. Python cannot call it, which makes it quick to compile."""
    unwrapped = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    return cast(F, numba.njit(function, error_model="numpy", _nrt=False, **unwrapped))


def _cached(function: F, **options: bool) -> F:
    try:
        return cast(F, numba.njit(function, cache=True, error_model="numpy", nogil=True, **options))
    except RuntimeError:
        return cast(F, numba.njit(function, error_model="numpy", nogil=True, **options))
