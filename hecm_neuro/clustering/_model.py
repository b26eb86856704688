"""A fitted model, as far as it is needed to assign scans."""

from dataclasses import dataclass

from hecm_neuro._types import Array
from hecm_neuro.clustering._discriminant import Discriminant
from hecm_neuro.mixture import Mixture, Posterior, classify
from hecm_neuro.tensor import SubjectTensors, serial_blas


@dataclass(frozen=True)
class Assignment:
    """What a model says of some scans. A model without a discriminant gives no `scores` and no `unusual`."""

    labels: Array  # (n_scans,)
    probabilities: Array  # (n_scans, K)
    scores: Array | None = None  # (n_scans,): see `Discriminant.decision_scores`
    unusual: Array | None = None  # (n_scans,): a mask of the scans that are unlike all that were clustered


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

    def assign(self, subjects: SubjectTensors, posterior: Posterior | None = None) -> Assignment:
        """Assign scans to clusters. Giving their `posterior`, where the caller has it, can save a pass."""
        scores = None
        unusual = None
        if self.discriminant is not None:
            placement = self.discriminant.place(subjects)
            scores = self.discriminant.decision_scores(placement)
            unusual = placement.unusual
            if self.by_discriminant:
                return Assignment(placement.labels, placement.probabilities, scores, unusual)
        posterior = posterior or self.posterior(subjects)
        return Assignment(posterior.labels, posterior.responsibilities, scores, unusual)
