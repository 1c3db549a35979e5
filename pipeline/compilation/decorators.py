"""The decorators for compiled code. It allocates nothing: arrays for its results are handed in."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar, cast

import numba
from numba.extending import register_jitable

from pipeline.compilation.code_cache import CodeCache
from pipeline.values import GeokeepError

P = ParamSpec("P")
R = TypeVar("R")

# Fused arithmetic, but NaN and infinity keep their meaning. Without `_nrt`, nothing is reference-counted.
OPTIONS = {
    "fastmath": {"contract", "nsz"},
    "error_model": "numpy",
    "nogil": True,
    "no_cfunc_wrapper": True,
    "_nrt": False,
}


def compiled(function: Callable[P, R]) -> Callable[P, R]:
    """For a function that Python calls. Its machine code is kept for later processes."""
    if numba.config.DISABLE_JIT:
        raise GeokeepError("the propagator runs only as compiled code; unset NUMBA_DISABLE_JIT")
    dispatcher = numba.njit(**OPTIONS)(function)
    dispatcher._cache = CodeCache(function)
    return cast(Callable[P, R], dispatcher)


def inner(function: Callable[P, R]) -> Callable[P, R]:
    """For a function that only compiled code calls; it is cached as part of its callers."""
    return cast(Callable[P, R], register_jitable(forceinline=True, **OPTIONS)(function))


def outlined(function: Callable[P, R]) -> Callable[P, R]:
    """As `inner`, for a large function that is called in several places: it is not copied into each."""
    return cast(Callable[P, R], register_jitable(forceinline=False, **OPTIONS)(function))
