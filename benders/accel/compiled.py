"""How the kernels are compiled."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

from benders.accel.kernel_cache import KernelCache

F = TypeVar("F", bound=Callable[..., object])


def kernel(function: F) -> F:
    """Compile on first use, and keep the machine code for later runs."""
    return _cached(function)


def lean_kernel(function: F) -> F:
    """A kernel that allocates no array and returns none, and so needs no reference counts."""
    return _cached(function, _nrt=False)


def routine(function: F, **options: object) -> F:
    """A part of lean kernels only. Python cannot call it, which makes it quick to compile."""
    unwrapped = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    return cast(F, numba.njit(function, error_model="numpy", _nrt=False, **unwrapped, **options))


def summing(function: F) -> F:
    """A routine whose sums may be formed in any order, and so with vector instructions."""
    return routine(function, fastmath={"reassoc"})


def _cached(function: F, **options: bool) -> F:
    dispatcher = numba.njit(function, error_model="numpy", nogil=True, **options)
    dispatcher._cache = KernelCache(function, allocates=options.get("_nrt", True))
    return cast(F, dispatcher)
