"""Summaries in which no number describes fewer than `FEWEST_DESCRIBED` persons.

Every Series here has a value for each scan, and those of one call share their index.
"""

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro.output.page._distributions import (
    POOLED,
    Boxes,
    Counts,
    Observations,
    boxes_of,
    counts_of,
    pool_rarest,
)

FEWEST_DESCRIBED = 5  # Persons, however many scans they have. What describes fewer could give one of them away.


def in_small_group(persons: pd.Series, *groupings: pd.Series) -> pd.Series:
    """Which scans are in a group, or in a cell of several groupings, that too few persons are in."""
    return persons.groupby(list(groupings)).transform("nunique") < FEWEST_DESCRIBED


def safe_counts(categories: pd.Series, clusters: pd.Series, persons: pd.Series) -> Counts | None:
    """Categories by clusters, where each cell has nobody or enough persons. None if that leaves no category named.

    A category with a small cell is pooled. While the pool has one, it takes in the rarest category that is left: were
    the pool dropped instead, its cells could be had by subtraction from the clusters' sizes.
    """
    known = categories.notna()
    categories = categories[known]
    clusters = clusters[known]
    persons = persons[known]
    small = in_small_group(persons, categories, clusters)
    categories = categories.mask(categories.isin(categories[small]), POOLED)
    while (named := categories[categories != POOLED]).size:
        if not in_small_group(persons, categories, clusters).any():
            return counts_of(categories, clusters)
        rarest = named.value_counts().sort_index().idxmin()
        categories = categories.mask(categories == rarest, POOLED)
    return None


def _blurred(values: Array) -> Array:
    """The sorted values, each replaced by the mean of its run of at least `FEWEST_DESCRIBED` (microaggregation).

    A quantile of the values themselves is one person's value, or lies between those of two.
    """
    runs = np.array_split(np.sort(values), len(values) // FEWEST_DESCRIBED)
    return np.concatenate([np.full(len(run), run.mean()) for run in runs])


def safe_summary(observations: Observations, persons: pd.Series) -> Boxes | Counts | None:
    """What `summarise` would show, without points or small groups. None if nothing is left to show.

    A group with enough persons has a box, of each person's mean in it. There must be two boxes to compare.
    """
    if observations.are_counted:
        return safe_counts(pool_rarest(observations.values), observations.target, persons)
    numbers, groups, grouping = observations.grouped()
    if grouping == "category":
        groups = groups.mask(in_small_group(persons, groups), POOLED)
    means = numbers.groupby([groups, persons]).mean().dropna()
    by_group = {
        group: _blurred(members.to_numpy())
        for group, members in means.groupby(level=0)
        if len(members) >= FEWEST_DESCRIBED
    }
    return boxes_of(by_group, grouping, with_points=False) if len(by_group) > 1 else None
