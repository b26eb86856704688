"""What the estimator and the commands both warn of."""

import warnings
from collections.abc import Sequence

import numpy as np

from hecm_neuro._errors import InputWarning, abbreviate, warn_of_fit
from hecm_neuro.clustering._model import Assignment, ClusterModel
from hecm_neuro.mixture import MixtureFit, MixtureOptions

# The ratio of the largest cluster to the smallest from which assignment by density is called biased. Its bias grows
# with the difference in size, so clusters that are nearly equal are spared the warning.
_UNEQUAL_SIZE_RATIO = 1.2
# The user needs every pair in order to declare them, so this list is longer than other messages' are.
_MAX_REPEATS_NAMED = 50
_MAX_UNUSUAL_NAMED = 20  # More than these point to a fault of the whole cohort, and not of single scans.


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


def warn_of_repeats(repeats: Sequence[Sequence[int]], scan_names: Sequence[object], remedy: str) -> None:
    """Name the scans that were found to be of one person, if there are any."""
    if not repeats:
        return
    persons = ["(" + ", ".join(str(scan_names[row]) for row in rows) + ")" for rows in repeats]
    warnings.warn(
        "These scans are so alike that they look like repeats of one person, or twins: "
        f"{abbreviate(persons, _MAX_REPEATS_NAMED)}. They were held out together, and no groups are called distinct. "
        f"{remedy}",
        InputWarning,
        stacklevel=3,
    )


def warn_of_unusual(assignment: Assignment, scan_names: Sequence[object]) -> None:
    """Name the scans that the model should not be trusted on, if there are any."""
    if assignment.unusual is None or not assignment.unusual.any():
        return
    names = [name for name, unusual in zip(scan_names, assignment.unusual, strict=True) if unusual]
    warnings.warn(
        "Some subjects are unlike all that the model was trained on, so their cluster says little: "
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
            "This model assigns by density and its clusters are unequal, so new subjects tend to go to the "
            "larger one. Fit again with this release's default start, which assigns by a discriminant.",
            InputWarning,
            stacklevel=3,
        )
