"""Every column of the participants table against the clusters and the main axes, corrected for their number."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro.evaluation._agreement import PERMUTATIONS
from hecm_neuro.inference import Design, permute_persons
from hecm_neuro.tensor import one_hot

HEADER = ["column", "target", "n", "effect", "p_value", "p_corrected", "family"]
_FEWEST = 6  # Subjects with a value.
_RARE = 3  # Categories with fewer subjects count as one.
_BATCH_VALUES = 2_000_000


def orthonormal(columns: Array) -> Array:
    """A basis of the centred columns."""
    left, values, _ = np.linalg.svd(columns - columns.mean(axis=0), full_matrices=False)
    return left[:, values > 1e-8 * max(values[0], 1.0)]


def column_basis(values: pd.Series) -> Array | None:
    """A column's ranks or categories as orthonormal columns, zero where it has no value. None if it is untestable."""
    known = values.dropna()
    if len(known) < _FEWEST or len(known) - known.value_counts().max() < 2:
        return None
    if pd.api.types.is_numeric_dtype(known):
        raw = known.rank().to_numpy()[:, None]
    else:
        codes = pd.factorize(known)[0]
        codes = np.unique(np.where(np.bincount(codes)[codes] < _RARE, -1, codes), return_inverse=True)[1]
        raw = one_hot(codes, codes.max() + 1)
    own = orthonormal(raw)
    basis = np.zeros((len(values), own.shape[1]))
    basis[values.notna().to_numpy()] = own
    return basis if basis.size else None


class _Family:
    """Columns that are tested together. One order of the targets' rows serves them all, so their ties are kept."""

    def __init__(self, columns: Mapping[str, pd.Series], clusters: Array, axes: Array) -> None:
        bases = {name: basis for name, values in columns.items() if (basis := column_basis(values)) is not None}
        self.names, self.widths = list(bases), np.array([basis.shape[1] for basis in bases.values()], dtype=int)
        self.bases = np.hstack([np.zeros((len(clusters), 0)), *bases.values()])
        self.known = np.array([columns[name].notna() for name in bases], dtype=float)
        self.members, self.ranks = one_hot(clusters, clusters.max() + 1), pd.DataFrame(axes).rank().to_numpy()

    def statistics(self, orders: Array) -> tuple[Array, Array]:
        """(orders, columns, targets): each effect, and its chi-square as a normal score (Wilson and Hilferty)."""
        members, ranks, counts = self.members[orders], self.ranks[orders], self.known.sum(axis=1)[:, None]

        def explained(targets: Array) -> Array:
            return np.add.reduceat((self.bases.T @ targets) ** 2, np.cumsum(self.widths) - self.widths, axis=1)

        sizes = self.known @ members
        spreads = self.known @ ranks**2 - (self.known @ ranks) ** 2 / counts
        of_clusters = np.sum(explained(members) / np.maximum(sizes, 1), axis=2, keepdims=True)
        shares = np.concatenate([of_clusters, explained(ranks) / np.maximum(spreads, 1e-9)], axis=2)
        free = np.ones_like(shares)
        free[..., 0] = np.maximum(np.count_nonzero(sizes, axis=2) - 1, 1)
        degrees = free * self.widths[:, None]
        scores = (np.cbrt(shares * (counts - 1) / degrees) - 1 + 2 / (9 * degrees)) / np.sqrt(2 / (9 * degrees))
        return np.sqrt(np.minimum(shares / np.minimum(free, self.widths[:, None]), 1)), scores


def _test(
    family: _Family, name: str, design: Design, rng: np.random.Generator, permutations: int
) -> list[tuple[Any, ...]]:
    if not family.names:
        return []
    n = len(family.members)
    targets = ["cluster", *(f"axis_{j + 1}" for j in range(family.ranks.shape[1]))]
    tested = np.array([np.count_nonzero(family.members.any(axis=0)) > 1, *(np.ptp(family.ranks, axis=0) > 0)])
    (effects,), (observed,) = family.statistics(np.arange(n)[None])
    alone, among_all = np.ones(observed.shape), np.ones(observed.shape)
    step = max(1, _BATCH_VALUES // (max(n, family.bases.shape[1]) * (family.members.shape[1] + len(targets))))
    for start in range(0, permutations if tested.any() else 0, step):
        scores = family.statistics(permute_persons(design.persons, min(step, permutations - start), rng))[1] + 1e-9
        alone += np.sum(scores >= observed, axis=0)
        among_all += np.sum(scores[..., tested].max(axis=(1, 2))[:, None, None] >= observed, axis=0)
    return [
        (
            column,
            targets[j],
            int(family.known[i].sum()),
            effects[i, j],
            alone[i, j] / (permutations + 1),
            among_all[i, j] / (permutations + 1),
            name,
            -observed[i, j],
        )
        for i, column in enumerate(family.names)
        for j in np.flatnonzero(tested)
    ]


def associate(
    columns: Mapping[str, pd.Series],
    outcomes: Sequence[str],
    clusters: Array,
    axes: Array,
    persons: Array,
    rng: np.random.Generator,
    permutations: int = PERMUTATIONS,
) -> pd.DataFrame:
    """A row for each column and target: the outcomes first, then the strongest first.

    `p_corrected` is the share of shuffles in which any test of the family is as strong (Westfall and Young 1993).
    """
    design, rows = Design(np.zeros((len(clusters), 0)), persons), []
    for name, named in (("outcome", True), ("table", False)):
        family = _Family({key: own for key, own in columns.items() if (key in outcomes) == named}, clusters, axes)
        rows += [row[:-1] for row in sorted(_test(family, name, design, rng, permutations), key=lambda row: row[-1])]
    return pd.DataFrame(rows, columns=HEADER).astype(
        {"n": int, "effect": float, "p_value": float, "p_corrected": float}
    )
