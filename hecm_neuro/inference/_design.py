"""What is known of the scans before any clustering: the covariates, and who is the same person."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from hecm_neuro._caching import cached_property
from hecm_neuro._types import Array
from hecm_neuro.inference._weights import scans_of_person
from hecm_neuro.tensor import key_ranks

# Singular values below this share of the largest count as zero. Covariates may come from float32 arithmetic, whose
# rounding is about 1e-7.
_RANK_TOLERANCE = 1e-6
# Added to a held-out denominator, as a share of their mean. A scan that the covariates fit exactly, such as the only
# one of its site, has a denominator of zero; this gives it a residual of zero and leaves the others as they are.
_DENOMINATOR_FLOOR = 1e-5
# Repeats are part of a study's design once over this share of its scans are somebody's second or later. A few stray
# pairs, such as duplicated files, leave it a study of one scan a person.
_COMMON_REPEATS_SHARE = 0.1


def orthogonal_complement(columns: Array) -> Array:
    """An orthonormal basis, of shape (n, n - rank), of the directions that the (n, q) columns do not span."""
    left_vectors, singular_values, _ = np.linalg.svd(columns)
    rank = np.sum(singular_values > _RANK_TOLERANCE * singular_values.max(initial=1.0))
    return left_vectors[:, rank:]


def column_space(columns: Array) -> Array:
    """An orthonormal basis, of shape (n, rank), of the directions that the (n, q) columns span."""
    left_vectors, singular_values, _ = np.linalg.svd(columns, full_matrices=False)
    return left_vectors[:, singular_values > _RANK_TOLERANCE * singular_values.max(initial=1.0)]


def strata_by_scan_count(persons: Array) -> list[Array]:
    """Group the persons by how many scans they have.

    `persons` (n_scans,) has a whole number for each scan. For each number of scans that occurs, the result has an array
    of shape (persons with that many, that many), whose row holds the positions of one person's scans.
    """
    by_person = np.argsort(persons, kind="stable")
    _, first_scans, scan_counts = np.unique(persons[by_person], return_index=True, return_counts=True)
    return [by_person[first_scans[scan_counts == count, None] + np.arange(count)] for count in np.unique(scan_counts)]


@dataclass(frozen=True)
class Design:
    """The covariates, which every regression fits without a penalty, and the persons, who are held out whole.

    With `within_persons`, every person has an intercept of their own. A regression then sees only the differences
    among each person's scans, and nothing of a person who has one scan.
    """

    covariates: Array  # (n_scans, n_covariates), without the intercept
    persons: Array  # (n_scans,): whole numbers, equal for the scans of one person or family
    within_persons: bool = False

    @classmethod
    def without_covariates(cls, persons: Array) -> "Design":
        return cls(np.zeros((len(persons), 0)), persons)

    def take(self, rows: Array) -> "Design":
        return replace(self, covariates=self.covariates[rows], persons=self.persons[rows])

    def numbered_by(self, keys: Array) -> "Design":
        """The same design, with the persons numbered in the order of the least of their scans' `keys` (n_scans,).

        Random numbers go to persons by their numbers. So with keys from the scans' content, no renaming changes a draw.
        """
        least_keys = np.full(self.n_persons, np.inf)
        np.minimum.at(least_keys, self.person_of_scan, keys)
        return replace(self, persons=key_ranks(least_keys)[self.person_of_scan])

    def merging(self, scan_groups: Iterable[Sequence[int]]) -> "Design":
        """The same design, with the persons of each group of scan positions counted as one."""
        persons = self.persons.copy()
        for scans in scan_groups:
            members = persons[list(scans)]
            persons[np.isin(persons, members)] = members.min()
        return replace(self, persons=persons)

    @property
    def n_scans(self) -> int:
        return len(self.persons)

    @property
    def n_persons(self) -> int:
        return len(np.unique(self.persons))

    @property
    def has_repeats(self) -> bool:
        """Whether anybody has more than one scan."""
        return self.n_persons < self.n_scans

    @property
    def repeats_are_common(self) -> bool:
        return self.n_scans - self.n_persons > _COMMON_REPEATS_SHARE * self.n_scans

    @cached_property
    def person_of_scan(self) -> Array:
        """(n_scans,): the persons in their order, numbered from 0 without gaps."""
        return np.unique(self.persons, return_inverse=True)[1]

    @cached_property
    def person_indicators(self) -> Array:
        """Z (n_scans, n_persons), which is 1 where a scan is a person's. The persons are in rising order."""
        return (self.persons[:, None] == np.unique(self.persons)).astype(float)

    @property
    def scan_counts(self) -> Array:
        """For each scan, how many scans its person has."""
        return scans_of_person(self.persons)

    @property
    def n_informative_persons(self) -> int:
        """The persons whom a regression can learn from: within persons, only those with several scans."""
        min_scans = 2 if self.within_persons else 1
        return int(np.sum(self.person_indicators.sum(axis=0) >= min_scans))

    def person_means(self, values: Array) -> Array:
        """Replace each row of `values` (n_scans, ...) by the mean of its person's rows."""
        averaging = sparse.csr_array((1 / self.scan_counts, (self.person_of_scan, np.arange(self.n_scans))))
        return (averaging @ values)[self.person_of_scan]

    def _centred(self, values: Array) -> Array:
        return values - (self.person_means(values) if self.within_persons else values.mean(axis=0))

    @cached_property
    def _covariate_basis(self) -> Array:
        return column_space(self._centred(self.covariates))

    def residuals(self, values: Array) -> Array:
        """`values` (n_scans, ...) less their least-squares fit on `matrix`. It forms nothing of the size n_scans^2."""
        centred = self._centred(values)
        return centred - self._covariate_basis @ (self._covariate_basis.T @ centred)

    @property
    def matrix(self) -> Array:
        """The intercept, or the persons' intercepts, and then the covariates. It has a row for each scan."""
        intercepts = self.person_indicators if self.within_persons else np.ones(self.n_scans)
        return np.column_stack([intercepts, self.covariates])

    @cached_property
    def residual_basis(self) -> Array:
        """An orthonormal basis (n_scans, residual_dof) of the directions that the intercept and covariates leave."""
        return orthogonal_complement(self.matrix)

    @property
    def residual_dof(self) -> int:
        """The residual degrees of freedom: the scans less the rank of the intercept and the covariates."""
        return int(self.residual_basis.shape[1])

    @cached_property
    def strata(self) -> list[Array]:
        """The scans' positions, as `strata_by_scan_count` groups them."""
        return strata_by_scan_count(self.persons)

    def held_out_residual_operator(self, residual_operator: Array) -> Array:
        """The matrix M such that My holds each scan's residual under the fit that leaves out the scan's person.

        A least-squares or ridge fit to all scans has the residuals Ry. Leaving out the scans p of one person gives
        them the residuals inv(R[p, p]) R[p, :] y. For one scan a person that is the usual leave-one-out formula
        e_i / (1 - h_ii). Any multiple of R gives the same M. Within persons, R[p, p] is singular along the person's
        mean, and is inverted on the differences among their scans.

        `residual_operator` and the result have shape (..., n_scans, n_scans).
        """
        diagonal = np.einsum("...ii->...i", residual_operator)
        floor = _DENOMINATOR_FLOOR * float(diagonal.mean())
        if not self.has_repeats:
            return residual_operator / (diagonal + floor)[..., None]
        held_out = np.empty_like(residual_operator)
        for stratum in self.strata:
            person_blocks = residual_operator[..., stratum[:, :, None], stratum[:, None, :]]
            if self.within_persons:  # R[p, :] has nothing along the person's mean, so this changes no residual.
                person_blocks = person_blocks + diagonal.mean()
            inverses = np.linalg.inv(person_blocks + floor * np.eye(stratum.shape[1]))
            held_out[..., stratum, :] = inverses.astype(held_out.dtype) @ residual_operator[..., stratum, :]
        return held_out

    @cached_property
    def baseline_residual_operator(self) -> Array:
        """M0 (n_scans, n_scans): the held-out residual operator of the intercept and the covariates alone."""
        return self.held_out_residual_operator(self.residual_basis @ self.residual_basis.T).astype(np.float32)

    @cached_property
    def baseline_error_form(self) -> Array:
        """M0'M0, so that y'M0'M0y is the held-out squared error of the intercept and the covariates alone."""
        return self.baseline_residual_operator.T @ self.baseline_residual_operator
