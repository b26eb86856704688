"""Checks of the estimator's arguments. Where an argument may be "auto", that becomes None."""

from numbers import Real
from typing import Any

import numpy as np

from hecm_neuro._errors import InputError, require_count
from hecm_neuro._types import Array
from hecm_neuro.search import MIN_PERSONS_WITH_REPEATS


def checked_count(name: str, value: Any) -> int | None:
    """A whole number of at least 1, or "auto"."""
    if value == "auto":
        return None
    require_count(name, value, alternative='"auto" or ')
    return int(value)


def checked_penalty(name: str, value: Any) -> float | None:
    """A finite number of at least 0, or "auto"."""
    if isinstance(value, str) and value == "auto":
        return None
    if not (isinstance(value, Real) and 0 <= float(value) < np.inf):
        raise InputError(f'{name} must be "auto" or a number of at least 0; got {value!r}.')
    return float(value)


def checked_precision_penalties(value: Any, n_modes: int) -> tuple[float | None, ...]:
    """A penalty for each mode, from one for all or a sequence."""
    values = [value] * n_modes if np.ndim(value) == 0 else list(value)
    if len(values) != n_modes:
        raise InputError(f"precision_penalty has {len(values)} values; give one, or one for each of {n_modes} modes.")
    return tuple(checked_penalty("precision_penalty", penalty) for penalty in values)


def check_splits(n_splits: int, n_clusters: int, n_subjects: int) -> None:
    """Refuse to split the sample into shares that have fewer than two subjects for each cluster."""
    min_share = 2 * n_clusters
    if n_splits > 1 and n_subjects // n_splits < min_share:
        max_splits = max(1, n_subjects // min_share)
        raise InputError(
            f"n_splits={n_splits} leaves too few subjects in each part of the sample; choose from 1 to {max_splits}."
        )


def checked_persons(groups: Any, n_subjects: int) -> Array:
    """A whole number for each subject, equal where `groups` is. Without `groups`, everyone is a person of their own."""
    if groups is None:
        return np.arange(n_subjects)
    names = np.asarray(groups, dtype=object)
    if names.shape != (n_subjects,) or any(name is None or str(name) in ("nan", "<NA>") for name in names):
        raise InputError(
            f"groups must name a person for each of the {n_subjects} subjects; it has the wrong shape or missing "
            f"values (got shape {names.shape})."
        )
    _, persons = np.unique(names.astype(str), return_inverse=True)
    return persons


def check_within_persons(persons: Array, option: str, how_to_declare: str) -> None:
    """Refuse to force the search within persons on a cohort in which too few have several scans."""
    n_with_repeats = int(np.sum(np.unique(persons, return_counts=True)[1] > 1))
    if n_with_repeats < MIN_PERSONS_WITH_REPEATS:
        raise InputError(
            f"{option} needs at least {MIN_PERSONS_WITH_REPEATS} persons with several scans each, and this cohort has "
            f"{n_with_repeats or 'none'}. {how_to_declare}, or drop the option."
        )
