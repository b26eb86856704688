"""A fitted model, as far as it is needed to assign scans."""

from dataclasses import dataclass

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.clustering._discriminant import Discriminant
from hecm_neuro.clustering._scans import Scans
from hecm_neuro.mixture import Mixture, Posterior, classify
from hecm_neuro.tensor import SubjectTensors, serial_blas


@dataclass(frozen=True)
class Assignment:
    """What a model says of some scans. The labels, probabilities and scores all come from one rule."""

    labels: Array  # (n_scans,)
    probabilities: Array  # (n_scans, K)
    scores: Array  # (n_scans,): see `Discriminant.decision_scores` and `_density_scores`
    # (n_scans,): a mask of the scans that are unlike all that were clustered. It takes a discriminant.
    unusual: Array | None = None


@dataclass(frozen=True)
class ClusterModel:
    """The mixture and, for connectivity, a discriminant. Pickled estimators hold the fields under these names."""

    mixture: Mixture
    discriminant: Discriminant | None = None
    # Whether the discriminant assigns the clusters. It does where it gives the fit's own labels; else the densities do.
    by_discriminant: bool = False

    def posterior(self, subjects: SubjectTensors) -> Posterior:
        """The scans' densities under each cluster, in one pass."""
        with serial_blas():
            return classify(subjects, self.mixture)

    def assign(self, scans: Scans, posterior: Posterior | None = None) -> Assignment:
        """Assign scans to clusters. Giving their `posterior`, where the caller has it, can save a pass."""
        unusual = None
        if self.discriminant is not None:
            placement = self.discriminant.place(scans)
            unusual = placement.unusual
            if self.by_discriminant:
                scores = self.discriminant.decision_scores(placement)
                return Assignment(placement.labels, placement.probabilities, scores, unusual)
        posterior = posterior or self.posterior(scans.tensors)
        return Assignment(posterior.labels, posterior.responsibilities, _density_scores(posterior), unusual)


def _density_scores(posterior: Posterior) -> Array:
    """(n_scans,): the log odds of cluster 1 against cluster 0 or, with more clusters, of the best against the next."""
    if posterior.log_joint.shape[1] == 2:
        return np.asarray(posterior.log_joint[:, 1] - posterior.log_joint[:, 0])
    return posterior.margins(posterior.labels)
