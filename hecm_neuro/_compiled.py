"""Compiling inner loops with Numba."""

from collections.abc import Callable
from functools import partial
from typing import Any

from numba import njit


def compiled(signature: str) -> Callable[[Callable[..., Any]], Any]:
    """Compile a function that releases the GIL, and keep its code for later runs."""

    def compile_(function: Callable[..., Any]) -> Any:
        compiler = partial(njit, signature, nogil=True, fastmath={"reassoc", "contract"})
        try:
            return compiler(cache=True)(function)
        except RuntimeError:  # There is nowhere to keep the compiled code, as in a read-only container.
            return compiler()(function)

    return compile_
