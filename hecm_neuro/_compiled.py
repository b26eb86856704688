"""Compiling inner loops with Numba."""

from collections.abc import Callable
from functools import partial
from typing import Any

from numba import njit

# Sums may be reordered and multiply-adds fused, so that loops vectorise. The whole of Numba's fast math would also
# assume that no value is NaN or infinite.
_FAST_MATH = {"reassoc", "contract"}


def compiled(signature: str, error_model: str = "python") -> Callable[[Callable[..., Any]], Any]:
    """A decorator that compiles a function for Numba's `signature`, without the GIL, and caches the code on disk.

    With the `error_model` "numpy", a division by zero raises nothing, which lets a loop that divides be vectorised.
    """

    def decorate(function: Callable[..., Any]) -> Any:
        compiler = partial(njit, signature, nogil=True, fastmath=_FAST_MATH, error_model=error_model)
        try:
            return compiler(cache=True)(function)
        except Exception:
            # The cache is read-only, full or damaged, and each raises its own. A fault of the code is raised again.
            return compiler()(function)

    return decorate
