"""How a column's values are spread over the clusters or along an axis, as the numbers that a chart shows."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from hecm_neuro._types import Array

# A box spans the quartiles. Its whiskers stop short of the extremes, so that one outlier does not set them.
_QUANTILES = {"q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95}
WHISKER_SHARE = _QUANTILES["q95"] - _QUANTILES["q05"]
_MOST_POINTS = 400  # More points would hide each other in a small chart, and swell the page.
_MOST_CATEGORIES = 10  # More rows would not fit a small chart, so the rarer categories are pooled.
POOLED = "(others)"

Grouping = Literal["cluster", "category", "quarter"]


@dataclass(frozen=True, eq=False)
class Observations:
    """Each subject's value in a column, and their cluster or their place on an axis."""

    values: pd.Series
    target: pd.Series
    target_is_cluster: bool

    @property
    def are_counted(self) -> bool:
        """Categories by cluster are. Anything else has numbers, which are `grouped`."""
        return self.target_is_cluster and not pd.api.types.is_numeric_dtype(self.values)

    def grouped(self) -> tuple[pd.Series, pd.Series, Grouping]:
        """Each subject's number and group, and what kind of groups they are."""
        if self.target_is_cluster:
            return self.values, self.target, "cluster"
        if pd.api.types.is_numeric_dtype(self.values):
            return self.values, _quarters(self.target), "quarter"
        return self.target, pool_rarest(self.values), "category"


@dataclass(frozen=True, eq=False)
class Boxes:
    """A number in each of some groups: the column by cluster or by quarter of the axis, or the axis by category."""

    grouping: Grouping
    quantiles: pd.DataFrame  # A row for each group: group, n, q05, q25, median, q75, q95.
    points: tuple[Array, ...] | None  # Each group's values, if they are to be shown.
    extent: tuple[float, float]  # The range that a chart must hold.


@dataclass(frozen=True, eq=False)
class Counts:
    """The number of subjects of each category (rows) in each cluster (columns)."""

    table: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Scatter:
    """A row for each subject with a value: `axis` and `value`."""

    points: pd.DataFrame


Distribution = Boxes | Counts | Scatter


def pool_rarest(categories: pd.Series) -> pd.Series:
    """The commonest categories, with all others as one. Ties go by name."""
    counts = categories.value_counts().sort_index().sort_values(ascending=False, kind="stable")
    kept = counts.head(_MOST_CATEGORIES).index
    return categories.where(categories.isin(kept) | categories.isna(), POOLED)


def _quarters(axis: pd.Series) -> pd.Series:
    numbers = pd.qcut(axis.rank(method="first"), 4, labels=False) + 1
    return numbers.map("quarter {}".format)


def counts_of(categories: pd.Series, clusters: pd.Series) -> Counts:
    return Counts(pd.crosstab(categories.rename("category"), clusters.rename(None)))


def boxes_of(by_group: Mapping[Hashable, Array], grouping: Grouping, with_points: bool) -> Boxes:
    levels = list(_QUANTILES.values())
    rows = [(group, len(values), *np.quantile(values, levels)) for group, values in by_group.items()]
    quantiles = pd.DataFrame(rows, columns=["group", "n", *_QUANTILES])
    if with_points:
        everyone = np.concatenate(list(by_group.values()))
        return Boxes(grouping, quantiles, tuple(by_group.values()), (everyone.min(), everyone.max()))
    return Boxes(grouping, quantiles, None, (quantiles["q05"].min(), quantiles["q95"].max()))


def summarise(observations: Observations) -> Distribution:
    """Choose the summary that suits the column and the target. Points are kept if they are few."""
    if observations.are_counted:
        return counts_of(pool_rarest(observations.values), observations.target)
    numbers, groups, grouping = observations.grouped()
    with_points = len(numbers) <= _MOST_POINTS
    if grouping == "quarter" and with_points:
        return Scatter(pd.DataFrame({"axis": observations.target, "value": numbers}).dropna())
    by_group = {group: members.dropna().to_numpy() for group, members in numbers.groupby(groups) if members.count()}
    return boxes_of(by_group, grouping, with_points)
