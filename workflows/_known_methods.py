"""HECM and its rivals, as the page of known groups runs them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from hecm_neuro import HECM, TensorKMeans
from workflows._abide import (
    Labels,
    Series,
    mislabelled,
    tangent_kmeans,
    tensors,
)
from workflows._common import Row

COMPARISON_COLUMNS = ["HECM", "Its view", "p", "Likelihood start", "k-means", "Tangent space and k-means"]


@dataclass(frozen=True)
class Comparison:
    """The scans that each method mislabels in one cohort, and HECM's evidence."""

    hecm: int
    view: str | None
    p_value: float | None
    others: list[int]  # The likelihood's start, k-means, and tangent space with k-means.

    def cells(self) -> Row:
        return [self.hecm, self.view, f"{self.p_value:.2f}", *self.others]


def fit_hecm(X: NDArray[np.float32], n_clusters: Any = 2, persons: Any = None, **settings: Any) -> HECM:
    return HECM(n_clusters, center=True, random_state=0, **settings).fit(X, groups=persons)


def compare_methods(series: Series, groups: Labels, persons: list[str] | None = None) -> Comparison:
    X = tensors(series)
    model = fit_hecm(X, persons=persons)
    with threadpool_limits(1):  # Threads only slow nilearn's many small decompositions.
        tangent_labels = tangent_kmeans(series)
    likelihood_labels = fit_hecm(X, init="likelihood").labels_
    kmeans_labels = TensorKMeans(random_state=0).fit_predict(X)
    return Comparison(
        hecm=mislabelled(model.labels_, groups),
        view=model.evidence_.view,
        p_value=model.evidence_.p_value,
        others=[mislabelled(labels, groups) for labels in (likelihood_labels, kmeans_labels, tangent_labels)],
    )
