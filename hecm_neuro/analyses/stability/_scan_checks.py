"""Building other tensors from the same scans, to see whether the clusters depend on the windows or on the half."""

from dataclasses import dataclass

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.analyses.stability._other_tensors import WindowChecks, partition_again, shuffled_windows
from hecm_neuro.clustering import ConnectivityClustering, Scans
from hecm_neuro.connectivity import Adjuster
from hecm_neuro.inference import Design, adjusted_rand, confusion
from hecm_neuro.mixture import MixtureOptions
from hecm_neuro.pipeline._plan import Plan
from hecm_neuro.search import AVERAGE, VIEWS
from hecm_neuro.study._prepared import Prepared
from hecm_neuro.study._workspace import Workspace
from hecm_neuro.tensor import SubjectTensors

_MIN_VOLUMES_PER_HALF = 20  # A half must be as long as a default window.
_MIN_WINDOWS_PER_HALF = 2  # Without the series a half is an average of windows, and one alone is too little of it.


@dataclass(frozen=True)
class ScanChecks:
    """The checks use the searched scans only, which bounds their cost."""

    prepared: Prepared
    plan: Plan
    workspace: Workspace
    design: Design  # Of the clustered scans.
    options: MixtureOptions

    def other_windows(self, scans: Scans, clustering: ConnectivityClustering) -> WindowChecks | None:
        """Compare the clusters with those of one window, and with those of shuffled windows. None for one window."""
        if self.prepared.cohort.shape[2] == 1:
            return None
        rows = clustering.kernels.rows
        labels = clustering.labels[rows]
        with_shuffled = None
        # Shuffling is tried only where the order of the windows can have decided: in a view of it, or in EM.
        if clustering.chosen_by_em or any(VIEWS[view].ordered for view in clustering.views):
            searched = scans.take(rows)
            tensors = searched.unadjusted if clustering.partition else searched.tensors
            shuffled = shuffled_windows(tensors, clustering.held_out.axes[rows, 0], self._rng())
            with_shuffled = adjusted_rand(confusion(labels, self._partition(shuffled, clustering)))
        one_window_labels = self._partition(self._one_window(clustering, half=None), clustering)
        return WindowChecks(
            one_window=adjusted_rand(confusion(labels, one_window_labels)),
            one_window_is_average=not self.prepared.has_series,
            shuffled=with_shuffled,
        )

    def halves(self, clustering: ConnectivityClustering) -> float | None:
        """The adjusted Rand index between the partitions of the scans' first halves and of their second halves.

        It is None for short scans, and for clusters that were found in dynamics: half a scan has the whole one's
        average connectivity, but not its course or its slow fluctuation.
        """
        cohort = self.prepared.cohort
        enough_volumes = cohort.n_volumes >= 2 * _MIN_VOLUMES_PER_HALF
        enough_windows = self.prepared.has_series or cohort.shape[2] >= 2 * _MIN_WINDOWS_PER_HALF
        in_dynamics = any(view != AVERAGE.name for view in clustering.views)
        if in_dynamics or not (enough_volumes and enough_windows):
            return None
        first = self._partition(self._one_window(clustering, half=0), clustering)
        second = self._partition(self._one_window(clustering, half=1), clustering)
        both_were_split = first.any() and second.any()
        return adjusted_rand(confusion(first, second)) if both_were_split else None

    def _rng(self) -> np.random.Generator:
        return np.random.default_rng(self.plan.fitting.seed)

    def _one_window(self, clustering: ConnectivityClustering, half: int | None) -> SubjectTensors:
        """The searched scans, or one half of each, as a single window. Only the likelihood takes them adjusted."""
        cohort_rows = self.plan.clustered[clustering.kernels.rows]
        tensors = self.prepared.one_window(self.workspace, half).take(cohort_rows).persist()
        if clustering.partition or not self.plan.fitting.adjust:
            return tensors
        covariates = self.prepared.covariates(self.plan.fitting.adjust).iloc[cohort_rows]
        return Adjuster.fit(tensors, covariates, strict=False).apply(tensors, covariates).persist()

    def _partition(self, tensors: SubjectTensors, clustering: ConnectivityClustering) -> Array:
        design = self.design.take(clustering.kernels.rows)
        return partition_again(tensors, clustering, design, self.options, self._rng())
