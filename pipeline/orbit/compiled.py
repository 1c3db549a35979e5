"""The one decorator for compiled code."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar, cast

import numba

P = ParamSpec("P")
R = TypeVar("R")

# Fused and reordered arithmetic, but NaN and infinity keep their meaning.
OPTIONS = {"fastmath": {"contract", "arcp", "nsz"}, "error_model": "numpy", "nogil": True}


def compiled(function: Callable[P, R]) -> Callable[P, R]:
    """For a function that Python calls. Its machine code is cached beside the source, or in the user's cache."""
    try:
        return cast(Callable[P, R], numba.njit(cache=True, **OPTIONS)(function))
    except RuntimeError:  # No folder is writable.
        return cast(Callable[P, R], numba.njit(**OPTIONS)(function))


def inner(function: Callable[P, R]) -> Callable[P, R]:
    """For a function that only compiled code calls; it is cached as part of its callers."""
    return cast(Callable[P, R], numba.njit(forceinline=True, no_cpython_wrapper=True, **OPTIONS)(function))
