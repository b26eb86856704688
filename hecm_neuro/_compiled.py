"""Compiling inner loops with Numba."""

from collections.abc import Callable
from functools import partial
from typing import Any

from numba import njit

# Sums may be reordered and multiply-adds fused, so that loops vectorise. The whole of Numba's fast math would also
# assume that no value is NaN or infinite.
_FAST_MATH = {"reassoc", "contract"}


def compiled(signature: str) -> Callable[[Callable[..., Any]], Any]:
    """A decorator that compiles a function for Numba's `signature`, without the GIL, and caches the code on disk."""

    def decorate(function: Callable[..., Any]) -> Any:
        compiler = partial(njit, signature, nogil=True, fastmath=_FAST_MATH)
        try:
            return compiler(cache=True)(function)
        except RuntimeError:  # There is nowhere to keep the compiled code, as in a read-only container.
            return compiler()(function)

    return decorate
