"""The rank-one components of the clusters' means, as networks of regions with a course in time.

A component is w a ∘ b ∘ c, with the vectors a and b over regions and c over windows. Connectivity is symmetric and has
no diagonal, so what the component says of it is the pattern S = (ab' + ba') / 2 off the diagonal, times w c.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro.analyses.clusters._connectivity import ClusterConnectivity
from hecm_neuro.mixture import Mixture

# A region is in a component if its loading is at least this share of the largest, as a peak's width is taken at half
# its height. The factors' zeros alone do not serve: a network that couples more also correlates more with the whole
# brain, and one factor then holds every region. reports/components.md shows what this finds of planted networks.
_MIN_LOADING_SHARE = 0.5
_MIN_REGIONS = 2  # They make one edge.
# A component that carries less than this share of its cluster's difference from the cohort carries next to nothing.
# It lies between the shares of cuts through a continuum and those of planted networks (reports/components.md).
_NEGLIGIBLE_SHARE = 0.05
_REGION_COLUMNS = ["cluster", "component", "region", "loading"]
_COURSE_COLUMNS = ["cluster", "component", "window", "fitted", "observed", "share"]


@dataclass(frozen=True, eq=False)
class Component:
    """One component of one cluster's mean.

    Both courses are means over the edges among its regions, in Fisher z and less the model's offset. An edge between
    loadings of opposite signs counts negatively.
    """

    cluster: int
    number: int  # From 0, by falling weight, as in `HECM.factors_`.
    regions: Array  # (n_members,): their positions, by falling size of loading.
    region_names: tuple[str, ...]
    loadings: Array  # (n_members,)
    fitted: Array  # (windows,): the component's own course.
    observed: Array  # (windows,): that of the cluster's average.
    # Of the squared difference between the cluster's average and the cohort's, the share that lies along the component.
    share: float
    is_centred: bool  # The model's offset is the cohort's average, and not zero.

    @property
    def negligible(self) -> bool:
        return self.share < _NEGLIGIBLE_SHARE

    @property
    def has_negative_loadings(self) -> bool:
        return bool((self.loadings < 0).any())

    @property
    def direction(self) -> Literal["higher", "lower"] | None:
        """How the cluster's connectivity among the regions lies to the cohort's, if it does so in every window."""
        if not self.is_centred or self.has_negative_loadings:
            return None
        if (self.observed > 0).all():
            return "higher"
        return "lower" if (self.observed < 0).all() else None


def _loadings(first: Array, second: Array, pattern: Array) -> Array:
    """(regions,): the length of each region's row of the `pattern` S, scaled to unit length over the regions.

    The signs are those of S's leading eigenvector, a ± b. Where a = ±b, as is usual, the result is close to a itself.
    """
    lengths = np.linalg.norm(pattern, axis=1)
    leading = first + second if first @ second >= 0 else first - second
    loadings = np.where(leading < 0, -lengths, lengths) / np.linalg.norm(lengths)
    return loadings if np.sum(loadings**3) >= 0 else -loadings


def leading_regions(loadings: Array) -> Array:
    """The positions of the regions that load most, the highest first."""
    n_members = max(int(np.sum(loadings >= _MIN_LOADING_SHARE * loadings.max())), _MIN_REGIONS)
    return np.argsort(-loadings, kind="stable")[:n_members]


def _share_along(difference: Array, pattern: Array, course: Array) -> float:
    """The squared cosine between `difference` (windows, edges) and `course` (windows,) times `pattern` (edges,)."""
    norms = float(np.linalg.norm(difference) * np.linalg.norm(pattern) * np.linalg.norm(course))
    return float(course @ (difference @ pattern.astype(difference.dtype)) / norms) ** 2 if norms else 0.0


def describe_components(mixture: Mixture, graphs: ClusterConnectivity) -> Iterator[Component]:
    """Every component that holds an edge, by cluster. With one cluster there is no difference, and the shares are 0."""
    first = graphs.networks.first
    second = graphs.networks.second
    weights, (row_factors, column_factors, window_factors) = mixture.components()
    cohort_average = np.tensordot(
        np.divide(graphs.sizes, sum(graphs.sizes)).astype(graphs.edges.dtype), graphs.edges, 1
    )
    is_centred = bool(mixture.offset.any())
    for k in graphs.clusters:
        difference = graphs.edges[k] - cohort_average
        for number, (a, b, c) in enumerate(zip(row_factors[k], column_factors[k], window_factors[k], strict=True)):
            pattern = (a[first] * b[second] + b[first] * a[second]) / 2
            if not pattern.any():
                continue
            loadings = _loadings(a, b, graphs.networks.matrix(pattern))
            regions = leading_regions(np.abs(loadings))
            among = np.flatnonzero(np.isin(first, regions) & np.isin(second, regions))
            signed_mean = np.sign(loadings[first[among]] * loadings[second[among]]) / len(among)
            from_offset = graphs.edges[k][:, among] - mixture.offset[first[among], second[among]].T
            yield Component(
                cluster=k,
                number=number,
                regions=regions,
                region_names=tuple(graphs.networks.regions["name"].iloc[regions]),
                loadings=loadings[regions],
                fitted=weights[k, number] * c * (pattern[among] @ signed_mean),
                observed=from_offset @ signed_mean,
                share=_share_along(difference, pattern, c),
                is_centred=is_centred,
            )


def component_regions(components: Sequence[Component]) -> pd.DataFrame:
    """components.tsv: a row for each region of each component."""
    rows = [
        (component.cluster, component.number, name, loading)
        for component in components
        for name, loading in zip(component.region_names, component.loadings, strict=True)
    ]
    return pd.DataFrame(rows, columns=_REGION_COLUMNS)


def component_courses(components: Sequence[Component]) -> pd.DataFrame:
    """component_courses.tsv: a row for each window of each component. The share is the same in all its rows."""
    rows = [
        (component.cluster, component.number, window, fitted, observed, component.share)
        for component in components
        for window, (fitted, observed) in enumerate(zip(component.fitted, component.observed, strict=True))
    ]
    return pd.DataFrame(rows, columns=_COURSE_COLUMNS)
