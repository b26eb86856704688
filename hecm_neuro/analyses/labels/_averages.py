"""The average tensor of each label within each cluster, from which the labels' graphs follow."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import cast

import numpy as np
import pandas as pd

from hecm_neuro._errors import InputError, abbreviate
from hecm_neuro._types import Array
from hecm_neuro.cohort import category_key
from hecm_neuro.study import Networks, Study
from hecm_neuro.tensor import weighted_averages

_NOT_CLUSTERED = -1  # The reference group.


@dataclass(frozen=True)
class LabelAverage:
    label: str
    cluster: int
    n_scans: int
    edges: Array  # (windows, edges): Fisher z, after any adjustment


def label_averages(study: Study, clusters: Array, networks: Networks) -> Iterator[LabelAverage]:
    """One for each label and cluster that share a scan. Together they read the tensors once."""
    of_everyone = np.full(study.prepared.n, _NOT_CLUSTERED)
    of_everyone[study.plan.clustered] = clusters
    cells = pd.DataFrame({"label": study.prepared.people.table.get("label"), "cluster": of_everyone})
    for cell, rows in cells.groupby(["label", "cluster"]).indices.items():
        label, cluster = cast(tuple[str, int], cell)
        (tensor,) = weighted_averages(study.everyone.tensors.take(np.asarray(rows)), np.ones((len(rows), 1)))
        edges = tensor[networks.first, networks.second].T.astype(np.float32)
        yield LabelAverage(label, int(cluster), len(rows), edges)


def average_of_label(averages: tuple[LabelAverage, ...], label: str, cluster: int | None) -> tuple[Array, int]:
    """The (windows, edges) average of the scans with this label, in one cluster or in all, and their number."""
    if not averages:
        raise InputError("These results have no labels, or are from before format version 4. Run them with a label.")
    chosen = [each for each in averages if category_key(each.label) == category_key(label)]
    if not chosen:
        labels = abbreviate(dict.fromkeys(each.label for each in averages), 20)
        raise InputError(f"No scan has the label {label!r}. Give one of: {labels}.")
    chosen = [each for each in chosen if cluster in (None, each.cluster)]
    if not chosen:
        raise InputError(f"No scan of cluster {cluster!r} has the label {label!r}. Give the label alone.")
    sizes = [each.n_scans for each in chosen]
    return np.average([each.edges for each in chosen], axis=0, weights=sizes), sum(sizes)
