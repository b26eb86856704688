"""What the estimator and the commands both warn of."""

import warnings
from collections.abc import Sequence

import numpy as np

from hecm_neuro._errors import InputWarning, abbreviate, warn, warn_of_fit
from hecm_neuro.clustering._model import Assignment, ClusterModel
from hecm_neuro.mixture import MixtureFit, MixtureOptions
from hecm_neuro.search import Evidence, LookAlikes

# The ratio of the largest cluster to the smallest from which assignment by density is called biased. Its bias grows
# with the difference in size, so clusters that are nearly equal are spared the warning.
_UNEQUAL_SIZE_RATIO = 1.2
# The user needs every pair in order to declare them, so this list is longer than other messages' are.
_MAX_REPEATS_NAMED = 50
_MAX_UNUSUAL_NAMED = 20  # More than these point to a fault of the whole cohort, and not of single scans.
_LIKENESS_IN_WORDS = {
    "copies": "These are copies of the same scan under different ids",
    "relatives": "These are different recordings, but so alike that they look like repeats of one person, or relatives",
    "either": "These scans are so alike that they look like repeats of one person, relatives, or copies of one scan",
}


def warn_of_rough_fit(fit: MixtureFit, options: MixtureOptions) -> None:
    """Warn if EM did not converge, or left a cluster empty."""
    if not fit.converged and options.n_splits == 1:  # With splits, the number of iterations is fixed.
        warn_of_fit(
            f"HECM did not converge in {options.max_iter} iterations, so its estimates are rough. Raise max_iter or "
            "tol in Python, or leave out --recipe paper, which stops early by design."
        )
    n_filled = len(np.unique(fit.labels))
    n_clusters = len(fit.mixture.clusters)
    if n_filled < n_clusters:
        warn_of_fit(f"Only {n_filled} of {n_clusters} clusters have subjects. Ask for fewer clusters.")


def warn_of_default_count(n_clusters: int, evidence: Evidence) -> None:
    """Say that the number of clusters was left to a test that could not be run."""
    warn(
        f"The number of clusters could not be chosen, because {evidence.reason}. The default of {n_clusters} was used, "
        "which is no evidence of groups."
    )


def warn_of_replaced_clusters() -> None:
    warn(
        "The clusters that the mixture chose followed the covariates in spite of the adjustment. They were replaced by "
        "a cut along the cohort's main axes, less the covariates."
    )


def warn_of_look_alikes(look_alikes: Sequence[LookAlikes], scan_names: Sequence[object], how_to_declare: str) -> None:
    """Name the scans of different persons that were held out together, with a warning for each kind of likeness."""
    remedies = {
        "copies": "Remove all but one of each, and check whose recording it is.",
        "relatives": how_to_declare,
        "either": f"Remove any that are copies. {how_to_declare}",
    }
    for likeness, finding in _LIKENESS_IN_WORDS.items():
        sets = [
            "(" + ", ".join(str(scan_names[row]) for row in alike.scans) + ")"
            for alike in look_alikes
            if alike.likeness == likeness
        ]
        if sets:
            warnings.warn(
                f"{finding}: {abbreviate(sets, _MAX_REPEATS_NAMED)}. Each set of scans in parentheses counts as one "
                f"person in the cross-validation and in the tests. {remedies[likeness]}",
                InputWarning,
                stacklevel=3,
            )


def warn_of_unusual(assignment: Assignment, scan_names: Sequence[object]) -> None:
    """Name the scans that the model should not be trusted on, if there are any."""
    if assignment.unusual is None or not assignment.unusual.any():
        return
    names = [name for name, unusual in zip(scan_names, assignment.unusual, strict=True) if unusual]
    warnings.warn(
        "Some subjects are unlike all that the model was trained on, so their assignment to a cluster is unreliable: "
        f"{abbreviate(names, _MAX_UNUSUAL_NAMED)}. Check their scans, their preprocessing and the order of their "
        "regions.",
        InputWarning,
        stacklevel=3,
    )


def warn_of_biased_densities(model: ClusterModel) -> None:
    """Warn if a model of connectivity assigns by density, and its clusters are unequal."""
    weights = model.mixture.weights[model.mixture.weights > 0]
    if not model.by_discriminant and weights.max() > _UNEQUAL_SIZE_RATIO * weights.min():
        warnings.warn(
            "This model assigns by density, that is, by the mixture's likelihood, and its clusters differ in size, so "
            "new subjects tend to go to the larger one. Fit again with this release's default init and recipe, which "
            "assign new subjects with a classifier.",
            InputWarning,
            stacklevel=3,
        )
