"""The type aliases, the random generators and the one constant that all numerical parts share."""

from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hecm_neuro._errors import require_count

Array = NDArray[Any]
Seed = int | np.random.Generator | np.random.RandomState | None

MAD_TO_SD = 1.48  # A Gaussian's standard deviation, in median absolute deviations.


def as_generator(seed: Seed) -> np.random.Generator:
    """Turn any kind of scikit-learn `random_state` into a generator."""
    if isinstance(seed, Integral):
        require_count("random_state", int(seed), minimum=0)
    if isinstance(seed, np.random.RandomState):
        return np.random.default_rng(seed.randint(2**31 - 1))
    return np.random.default_rng(seed)


def fixed_rng() -> np.random.Generator:
    """Random numbers that are the same in every run. With them, no seed can change a verdict."""
    return np.random.default_rng(0)
