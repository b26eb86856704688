"""Permutation tests of the participants table's columns against the clusters and the main axes.

One statistic serves every kind of pair. A column becomes an orthonormal basis B of its centred ranks, or of its centred
category indicators. A target becomes the indicators of the clusters, or the ranks along an axis. The statistic is the
sum of their squared canonical correlations (Pillai's trace), whose root gives the usual effect size:

    column      against the clusters                against an axis
    number      correlation ratio of the ranks      |Spearman's rho|
    category    Cramer's V                          correlation ratio of the ranks
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import astuple, dataclass, fields

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro.inference import N_PERMUTATIONS, monte_carlo_p_value, permutation_batches
from hecm_neuro.tensor import one_hot

CLUSTER_TARGET = "cluster"  # The other targets are "axis_1", "axis_2" and so on.

# A family's columns are screened, since every test in it makes the correction of the others harsher.
# Two clusters of three are the least that is worth describing.
_MIN_KNOWN = 6
# At least this many scans must differ from the commonest value. A test that rests on one describes that one person.
_MIN_UNCOMMON = 2
# Smaller categories are pooled into one. Each would add a degree of freedom, and almost no information.
_MIN_CATEGORY_SIZE = 3
# About the size of the largest array that a batch of permutations makes: 16 MB.
_VALUES_PER_BATCH = 2_000_000


@dataclass(frozen=True)
class ColumnTest:
    """One column against one target. The fields are the columns of associations.tsv."""

    column: str
    target: str
    n: int  # Scans with a value.
    effect: float  # From 0 to 1.
    p_value: float
    p_corrected: float  # The share of permutations in which any test of the family is as strong.
    family: str  # "outcome" for the columns that were named beforehand, and "table" for the others.


HEADER = [field.name for field in fields(ColumnTest)]


def association_table(tests: Sequence[ColumnTest]) -> pd.DataFrame:
    """The tests as associations.tsv holds them."""
    table = pd.DataFrame([astuple(test) for test in tests], columns=HEADER)
    return table.astype({"n": int, "effect": float, "p_value": float, "p_corrected": float})


def _centred_basis(columns: Array) -> Array:
    """An orthonormal basis (n, rank) of the (n, q) columns, once they are centred."""
    left_vectors, singular_values, _ = np.linalg.svd(columns - columns.mean(axis=0), full_matrices=False)
    return left_vectors[:, singular_values > 1e-8 * max(singular_values[0], 1.0)]


def column_basis(values: pd.Series, screened: bool = True) -> Array | None:
    """B (n_scans, dof) for a column, with zeros in the rows that have no value. None if it cannot be tested.

    A `screened` column has its rare categories pooled, and is not tested if it holds too little.
    """
    known = values.dropna()
    if known.nunique() < 2:
        return None
    if screened and (len(known) < _MIN_KNOWN or len(known) - known.value_counts().max() < _MIN_UNCOMMON):
        return None
    if pd.api.types.is_numeric_dtype(known):
        coded = known.rank().to_numpy()[:, None]
    else:
        categories, _ = pd.factorize(known)
        if screened:
            rare = np.bincount(categories)[categories] < _MIN_CATEGORY_SIZE
            _, categories = np.unique(np.where(rare, -1, categories), return_inverse=True)
        coded = one_hot(categories, categories.max() + 1)
    basis_of_known = _centred_basis(coded)
    basis = np.zeros((len(values), basis_of_known.shape[1]))
    basis[values.notna().to_numpy()] = basis_of_known
    return basis if basis.size else None


class _Family:
    """Columns that are tested together.

    The targets' rows are permuted, and not the columns'. One order then serves every column, whichever values it lacks,
    and the columns' correlations with each other are kept.
    """

    def __init__(self, columns: Mapping[str, pd.Series], clusters: Array, axes: Array, screened: bool = True) -> None:
        bases = {name: column_basis(values, screened) for name, values in columns.items()}
        testable = {name: basis for name, basis in bases.items() if basis is not None}
        self.column_names = list(testable)
        self.target_names = [CLUSTER_TARGET, *(f"axis_{j + 1}" for j in range(axes.shape[1]))]
        self._bases = np.hstack([np.zeros((len(clusters), 0)), *testable.values()])  # (n_scans, total dof)
        self._column_dofs = np.array([basis.shape[1] for basis in testable.values()], dtype=int)
        self._known = np.array([columns[name].notna() for name in testable], dtype=float)  # (n_columns, n_scans)
        self._indicators = one_hot(clusters, clusters.max() + 1)
        self._axis_ranks = pd.DataFrame(axes).rank().to_numpy()
        # One cluster, or an axis that a tiny cohort lacks, is no target.
        self.targets_vary = np.array([len(np.unique(clusters)) > 1, *(np.ptp(self._axis_ranks, axis=0) > 0)])

    @property
    def n_known(self) -> Array:
        """For each column, the scans that have a value."""
        return self._known.sum(axis=1)

    @property
    def batch_size(self) -> int:
        """How many permutations to evaluate at a time."""
        values_per_permutation = max(self._bases.shape) * (self._indicators.shape[1] + len(self.target_names))
        return max(1, _VALUES_PER_BATCH // values_per_permutation)

    def _explained(self, targets: Array) -> Array:
        """|B't|^2 for each column's B and each vector t of (n_orders, n_scans, m): shape (n_orders, n_columns, m)."""
        first_of_each_column = np.cumsum(self._column_dofs) - self._column_dofs
        return np.add.reduceat((self._bases.T @ targets) ** 2, first_of_each_column, axis=1)

    def statistics(self, orders: Array) -> tuple[Array, Array]:
        """Effects and z-scores under (n_orders, n_scans) orders of the targets; both (n_orders, n_columns, n_targets).

        With Pillai's trace V, a column of p degrees of freedom and a target of q, the effect is sqrt(V / min(p, q)).
        Under the null, (n - 1) V is about chi-square with pq degrees of freedom. The z-score is its normal equivalent
        (Wilson and Hilferty 1931), which lets tests of different sizes compete for the family's maximum.
        """
        indicators = self._indicators[orders]
        axis_ranks = self._axis_ranks[orders]
        n_known = self.n_known[:, None]
        # A target's own sum of squares is over the scans for which the column has a value.
        cluster_sizes = self._known @ indicators
        axis_squares = self._known @ axis_ranks**2 - (self._known @ axis_ranks) ** 2 / n_known
        cluster_traces = np.sum(self._explained(indicators) / np.maximum(cluster_sizes, 1), axis=2, keepdims=True)
        axis_traces = self._explained(axis_ranks) / np.maximum(axis_squares, 1e-9)
        traces = np.concatenate([cluster_traces, axis_traces], axis=2)

        column_dofs = self._column_dofs[:, None]
        target_dofs = np.ones_like(traces)
        target_dofs[..., 0] = np.maximum(np.count_nonzero(cluster_sizes, axis=2) - 1, 1)
        effects = np.sqrt(np.minimum(traces / np.minimum(target_dofs, column_dofs), 1))
        return effects, _normal_equivalent(traces * (n_known - 1), target_dofs * column_dofs)


def _normal_equivalent(chi_square: Array, dof: Array) -> Array:
    variance = 2 / (9 * dof)
    return (np.cbrt(chi_square / dof) - 1 + variance) / np.sqrt(variance)


def _test_family(
    family: _Family, family_name: str, persons: Array, rng: np.random.Generator, n_permutations: int
) -> list[ColumnTest]:
    """Test every column against every target, and correct by the largest statistic (Westfall and Young 1993)."""
    if not family.column_names or not family.targets_vary.any():
        return []
    (effects,), (observed,) = family.statistics(np.arange(len(persons))[None])
    n_as_strong = np.zeros(observed.shape, int)
    n_with_any_as_strong = np.zeros(observed.shape, int)
    for orders in permutation_batches(persons, n_permutations, rng, family.batch_size):
        _, permuted = family.statistics(orders)
        permuted += 1e-9  # So that rounding breaks no tie.
        strongest = permuted[..., family.targets_vary].max(axis=(1, 2))
        n_as_strong += np.sum(permuted >= observed, axis=0)
        n_with_any_as_strong += np.sum(strongest[:, None, None] >= observed, axis=0)

    pairs = [(column, target) for column, target in np.ndindex(observed.shape) if family.targets_vary[target]]
    pairs.sort(key=lambda pair: -observed[pair])
    return [
        ColumnTest(
            column=family.column_names[column],
            target=family.target_names[target],
            n=int(family.n_known[column]),
            effect=float(effects[column, target]),
            p_value=monte_carlo_p_value(int(n_as_strong[column, target]), n_permutations),
            p_corrected=monte_carlo_p_value(int(n_with_any_as_strong[column, target]), n_permutations),
            family=family_name,
        )
        for column, target in pairs
    ]


def associate(
    columns: Mapping[str, pd.Series],
    outcomes: Collection[str],
    clusters: Array,
    axes: Array,
    persons: Array,
    rng: np.random.Generator,
    n_permutations: int = N_PERMUTATIONS,
) -> list[ColumnTest]:
    """Test the columns against the clusters (n_scans,) and the axes (n_scans, n_axes), permuting whole persons.

    The columns that `outcomes` names are a family of their own, and come first. Within a family, the strongest test
    comes first. A column with too few values, or too few different ones, is left out.
    """
    families = {
        "outcome": {name: values for name, values in columns.items() if name in outcomes},
        "table": {name: values for name, values in columns.items() if name not in outcomes},
    }
    tests = []
    for family_name, members in families.items():
        tests += _test_family(_Family(members, clusters, axes), family_name, persons, rng, n_permutations)
    return tests


def associate_alone(
    name: str, values: pd.Series, clusters: Array, persons: Array, rng: np.random.Generator
) -> ColumnTest | None:
    """Test one column against the clusters, as a family by itself and so without screening. None if it is constant."""
    no_axes = np.zeros((len(clusters), 0))
    family = _Family({name: values}, clusters, no_axes, screened=False)
    return next(iter(_test_family(family, name, persons, rng, N_PERMUTATIONS)), None)
