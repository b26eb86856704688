"""Permutation tests of the participants table's columns against the clusters and the main axes.

One statistic serves every kind of pair. A column becomes an orthonormal basis B of its centred ranks, or of its centred
category indicators. A target becomes the indicators of the clusters, or the ranks along an axis. The statistic is the
sum of their squared canonical correlations (Pillai's trace), whose root gives the usual effect size:

    column      against the clusters                against an axis
    number      correlation ratio of the ranks      |Spearman's rho|
    category    Cramer's V                          correlation ratio of the ranks

Each person counts once in it: a scan's weight is 1 over its person's number of scans with a value.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass, fields
from itertools import compress

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro.inference import (
    N_PERMUTATIONS,
    describes_persons,
    monte_carlo_p_value,
    permutation_batches,
    scans_of_person,
    with_totals_restored,
    within_share,
)
from hecm_neuro.tensor import one_hot, thread_map

CLUSTER_TARGET = "cluster"  # The other targets are "axis_1", "axis_2" and so on.

# A family's columns are screened, since every test in it makes the correction of the others harsher. The limits
# count persons if the column describes persons, and scans if it varies within them.
# Two clusters of three are the least that is worth describing.
_MIN_KNOWN = 6
# At least this many must differ from the commonest value. A test that rests on one describes that one person.
_MIN_UNCOMMON = 2
# Smaller categories are pooled into one. Each would add a degree of freedom, and almost no information.
_MIN_CATEGORY_SIZE = 3
# About the size of the largest array that a batch of permutations makes: 16 MB.
_VALUES_PER_BATCH = 2_000_000
# A smaller trace is the rounding of zero, which the z-score's cube root would magnify until it broke ties.
_NEGLIGIBLE_TRACE = 1e-20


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


@dataclass(frozen=True)
class _CodedColumn:
    """A column as the statistic needs it. Both arrays are zero in the rows that have no value."""

    basis: Array  # (n_scans, dof): B times the weights, where B is centred and orthonormal under those weights.
    weights: Array  # (n_scans,)
    within_share: float  # Of its variance, the share that lies within persons.
    of_persons: bool  # Whether it is constant within persons, or nearly so.


def _weighted_basis(columns: Array, weights: Array) -> Array:
    """WB, for a basis B (n, rank) of the centred (n, q) columns with B'WB = I. W is the diagonal of `weights`."""
    roots = np.sqrt(weights)[:, None]
    centred = columns - np.average(columns, axis=0, weights=weights)
    left_vectors, singular_values, _ = np.linalg.svd(roots * centred, full_matrices=False)
    return roots * left_vectors[:, singular_values > 1e-8 * max(singular_values[0], 1.0)]


def _ranks_or_indicators(values: pd.Series) -> Array:
    """The ranks (n, 1) of numbers, or the indicators (n, n_categories) of anything else."""
    if pd.api.types.is_numeric_dtype(values):
        return values.rank().to_numpy(float)[:, None]
    categories, names = pd.factorize(values)
    return one_hot(categories, len(names))


def _screen(values: pd.Series, units: Array) -> pd.Series | None:
    """The values with their rare categories pooled, or None if they hold too little.

    `units` (n,) is equal for the values that count as one.
    """
    codes, _ = pd.factorize(values)
    distinct_pairs = np.unique(units * len(codes) + codes)
    n_units_by_code = np.bincount(distinct_pairs % len(codes))
    n_uncommon = len(np.unique(units[codes != n_units_by_code.argmax()]))
    if len(np.unique(units)) < _MIN_KNOWN or n_uncommon < _MIN_UNCOMMON:
        return None
    if pd.api.types.is_numeric_dtype(values):
        return values
    return pd.Series(np.where(n_units_by_code[codes] < _MIN_CATEGORY_SIZE, -1, codes), dtype="category")


def _code_column(values: pd.Series, persons: Array, screened: bool) -> _CodedColumn | None:
    """None if the column cannot be tested. A `screened` one goes through `_screen` first."""
    is_known = values.notna().to_numpy()
    known = values[is_known]
    persons = persons[is_known]
    if known.nunique() < 2:
        return None
    coded = _ranks_or_indicators(known)
    if screened:
        kept = _screen(known, persons if describes_persons(coded, persons) else np.arange(len(known)))
        if kept is None or kept.nunique() < 2:
            return None
        coded = _ranks_or_indicators(kept)
    weights = np.zeros(len(values))
    weights[is_known] = 1 / scans_of_person(persons)
    basis_of_known = _weighted_basis(coded, weights[is_known])
    basis = np.zeros((len(values), basis_of_known.shape[1]))
    basis[is_known] = basis_of_known
    return _CodedColumn(basis, weights, within_share(coded, persons), describes_persons(coded, persons))


def column_basis(values: pd.Series, persons: Array) -> Array | None:
    """A column's weighted basis (n_scans, dof), or None if `associate` would leave the column out."""
    column = _code_column(values, persons, screened=True)
    return column.basis if column else None


class _Targets:
    """The clusters and the axes."""

    def __init__(self, clusters: Array, axes: Array, persons: Array) -> None:
        self.persons = persons
        self.names = [CLUSTER_TARGET, *(f"axis_{j + 1}" for j in range(axes.shape[1]))]
        self.indicators = one_hot(clusters, clusters.max() + 1)
        self.axis_ranks = pd.DataFrame(axes).rank().to_numpy()
        self.values = np.hstack([self.indicators, self.axis_ranks])
        self.counts_differ = np.ptp(scans_of_person(persons)) > 0
        # One cluster, or an axis that a tiny cohort lacks, is no target.
        self.vary = np.array([len(np.unique(clusters)) > 1, *(np.ptp(self.axis_ranks, axis=0) > 0)])
        coded_targets = [self.indicators, *self.axis_ranks.T[:, :, None]]
        self.within_shares = np.array([within_share(coded, persons) for coded in coded_targets])


def _effective_dofs(column: _CodedColumn, targets: _Targets) -> Array:
    """(n_targets,): 1 over the variance that the column's correlation with each target has by chance.

    With N scans of P persons, and the shares a and b of the two variances within persons, that variance is about
    (1 - a)(1 - b) / (P - 1) + ab / (N - P). The result is at most N - 1, which it is for one scan each.
    """
    n_scans = np.count_nonzero(column.weights)
    n_persons = round(column.weights.sum())
    between = (1 - column.within_share) * (1 - targets.within_shares) / max(n_persons - 1, 1)
    within = column.within_share * targets.within_shares / max(n_scans - n_persons, 1)
    return 1 / np.maximum(between + within, 1 / (n_scans - 1))


class _ColumnSet:
    """Columns that are tested under the same permutations.

    The targets' rows are permuted, and not the columns'. One order then serves every column, whichever values it lacks,
    and the columns' correlations with each other are kept.
    """

    def __init__(self, columns: Sequence[_CodedColumn], targets: _Targets) -> None:
        self._targets = targets
        self._bases = np.hstack([column.basis for column in columns])  # (n_scans, total dof)
        self._column_dofs = np.array([column.basis.shape[1] for column in columns])
        self._weights = np.array([column.weights for column in columns])  # (n_columns, n_scans)
        self._effective_dofs = np.array([_effective_dofs(column, targets) for column in columns])

    def _explained(self, moved: Array) -> Array:
        """|B'Wt|^2 for each order, column and target t of `moved` (n_orders, n_scans, m): (n_orders, n_columns, m)."""
        first_of_each_column = np.cumsum(self._column_dofs) - self._column_dofs
        return np.add.reduceat((self._bases.T @ moved) ** 2, first_of_each_column, axis=1)

    def statistics(self, orders: Array) -> tuple[Array, Array]:
        """Effects and z-scores under (n_orders, n_scans) orders of the targets; both (n_orders, n_columns, n_targets).

        With Pillai's trace V, a column of p degrees of freedom and a target of q, the effect is sqrt(V / min(p, q)).
        Under the null, V times `_effective_dofs` is about chi-square with pq degrees of freedom. The z-score is its
        normal equivalent (Wilson and Hilferty 1931), which lets tests of different sizes compete for the family's
        maximum.
        """
        targets = self._targets
        n_clusters = targets.indicators.shape[1]
        moved = targets.values.take(orders, axis=0)
        n_persons = self._weights.sum(axis=1, keepdims=True)
        # A target's own sum of squares is over the scans for which the column has a value.
        cluster_sizes, axis_sums = np.split(self._weights @ moved, [n_clusters], axis=2)
        axis_squares = (self._weights @ moved**2)[..., n_clusters:] - axis_sums**2 / n_persons
        explained = self._explained(
            with_totals_restored(targets.values, orders, targets.persons) if targets.counts_differ else moved
        )
        cluster_traces = _share(explained[..., :n_clusters], cluster_sizes).sum(axis=2, keepdims=True)
        traces = np.concatenate([cluster_traces, _share(explained[..., n_clusters:], axis_squares)], axis=2)
        traces[traces < _NEGLIGIBLE_TRACE] = 0

        column_dofs = self._column_dofs[:, None]
        target_dofs = np.ones_like(traces)
        target_dofs[..., 0] = np.maximum(np.count_nonzero(cluster_sizes, axis=2) - 1, 1)
        effects = np.sqrt(np.minimum(traces / np.minimum(target_dofs, column_dofs), 1))
        return effects, normal_equivalent(traces * self._effective_dofs, target_dofs * column_dofs)


def _share(explained: Array, total: Array) -> Array:
    """explained / total, and 0 where the total is no more than rounding."""
    return np.divide(explained, total, out=np.zeros_like(explained), where=total > 1e-9)


def normal_equivalent(chi_square: Array, dof: Array) -> Array:
    variance = 2 / (9 * dof)
    return (np.cbrt(chi_square / dof) - 1 + variance) / np.sqrt(variance)


def _permuted_z_scores(
    columns: Sequence[_CodedColumn],
    targets: _Targets,
    persons: Array,
    rng: np.random.Generator,
    n_permutations: int,
    jobs: int,
) -> Iterator[Array]:
    """The z-scores under permutations of the targets, in batches of shape (n_orders, n_columns, n_targets).

    Against a column that describes persons, any two persons change places. Against another, only those with equally
    many scans do. The two kinds then have independent draws, which makes their joint maximum larger if anything.
    """
    is_free = np.array([column.of_persons and targets.counts_differ for column in columns])
    total_dof = sum(column.basis.shape[1] for column in columns)
    values_per_permutation = max(len(persons), total_dof) * (targets.indicators.shape[1] + len(targets.names))
    batch_size = max(1, _VALUES_PER_BATCH // values_per_permutation)

    kinds = np.unique(is_free)
    column_sets = [_ColumnSet(list(compress(columns, is_free == freely)), targets) for freely in kinds]
    batches = [permutation_batches(persons, n_permutations, rng, batch_size, freely=freely) for freely in kinds]
    as_given = np.argsort(np.argsort(is_free, kind="stable"))

    def z_scores(orders_of_each_kind: tuple[Array, ...]) -> Array:
        of_each_kind = [
            each.statistics(orders)[1] for each, orders in zip(column_sets, orders_of_each_kind, strict=True)
        ]
        return np.concatenate(of_each_kind, axis=1)[:, as_given]

    return thread_map(z_scores, zip(*batches, strict=True), jobs)


def _order_by_values(columns: Mapping[str, pd.Series], clusters: Array, axes: Array, persons: Array) -> Array:
    """The scans by person, and within a person by their values, so that no result depends on where they stand."""
    codes = [pd.factorize(values, sort=True)[0] for values in columns.values()]
    return np.lexsort((*codes, clusters, *axes.T[::-1], persons))


def _test_family(
    family_name: str,
    columns: Mapping[str, pd.Series],
    clusters: Array,
    axes: Array,
    persons: Array,
    rng: np.random.Generator,
    n_permutations: int,
    screened: bool = True,
    jobs: int = 1,
) -> list[ColumnTest]:
    """Test every column against every target, and correct by the largest statistic (Westfall and Young 1993)."""
    rows = _order_by_values(columns, clusters, axes, persons)
    persons = persons[rows]
    targets = _Targets(clusters[rows], axes[rows], persons)
    all_coded = {name: _code_column(values.iloc[rows], persons, screened) for name, values in columns.items()}
    names = [name for name, column in all_coded.items() if column]
    coded = [column for column in all_coded.values() if column]
    if not coded or not targets.vary.any():
        return []

    (effects,), (observed,) = _ColumnSet(coded, targets).statistics(np.arange(len(persons))[None])
    n_as_strong = np.zeros(observed.shape, int)
    n_with_any_as_strong = np.zeros(observed.shape, int)
    for permuted in _permuted_z_scores(coded, targets, persons, rng, n_permutations, jobs):
        permuted += 1e-9  # So that rounding breaks no tie.
        strongest = permuted[..., targets.vary].max(axis=(1, 2))
        n_as_strong += np.sum(permuted >= observed, axis=0)
        n_with_any_as_strong += np.sum(strongest[:, None, None] >= observed, axis=0)

    pairs = [(column, target) for column, target in np.ndindex(observed.shape) if targets.vary[target]]
    pairs.sort(key=lambda pair: -observed[pair])
    return [
        ColumnTest(
            column=names[column],
            target=targets.names[target],
            n=int(np.count_nonzero(coded[column].weights)),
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
    jobs: int = 1,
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
        tests += _test_family(family_name, members, clusters, axes, persons, rng, n_permutations, jobs=jobs)
    return tests


def associate_alone(
    name: str, values: pd.Series, clusters: Array, persons: Array, rng: np.random.Generator
) -> ColumnTest | None:
    """Test one column against the clusters, as a family by itself and so without screening. None if it is constant."""
    no_axes = np.zeros((len(clusters), 0))
    tests = _test_family(name, {name: values}, clusters, no_axes, persons, rng, N_PERMUTATIONS, screened=False)
    return next(iter(tests), None)
