"""The ceiling: what a classifier achieves when it is given the labels, and so the most that clusters could.

It is the search's own ridge classifier, cross-validated. It never has a part in the clusters.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from hecm_neuro._notebook import ShownAsTable
from hecm_neuro._types import Array
from hecm_neuro.analyses.columns import area_under_curve
from hecm_neuro.inference import KernelRidge, RidgeClassifier, fold_persons
from hecm_neuro.search import MIN_GROUP_SIZE, ViewKernels
from hecm_neuro.tensor import thread_map

# The usual number. Each fit sees nine tenths of the persons, so its error is close to that of a fit to all of them.
_N_FOLDS = 10
# With one person held out for testing and another for the centres, one must be left to learn the label from.
_MIN_PERSONS_PER_LABEL = 3
# Standard errors above 0.5 that an AUC can reach by chance. The error is that of fixed scores, and cross-validation
# widens the spread about 1.6 times. On noise of 24 to 150 persons, 2.5 is passed 7% of the time, and this under 5%.
_CHANCE_STANDARD_ERRORS = 2.8
# A training set needs this many residual degrees of freedom for any of its scans to be predicted from the others.
_MIN_TRAINING_DOF = 2


@dataclass(frozen=True)
class Ceiling(ShownAsTable):
    """How well a classifier that is given the labels does on scans that it was not trained on.

    Clusters are found without the labels, so they cannot be expected to do better.

    Attributes
    ----------
    auc : float
        The area under the ROC curve of each label against the rest, averaged over labels.
    chance_auc : float
        An AUC below this could well be chance.
    misclassified, n_labelled : int
        The scans that the classifier gets wrong, and all that have a label.
    held_out : {"sites", "persons"}
        What the folds of the cross-validation kept whole.
    """

    auc: float
    misclassified: int
    n_labelled: int
    held_out: str
    chance_auc: float


def find_ceiling(
    kernels: ViewKernels, labels: Array, sites: Array | None, rng: np.random.Generator, jobs: int = 1
) -> Ceiling | None:
    """Cross-validate the classifier on the searched scans. None if they are too few for that.

    `labels` and `sites` have a whole number for each scan of the cohort. A label of -1 stands for none. Scans without a
    label, or with one that too few persons have, are left out.
    """
    labels = labels[kernels.rows]
    persons = kernels.design.persons
    usable_labels = [
        label
        for label in np.unique(labels[labels >= 0])
        if len(set(persons[labels == label])) >= _MIN_PERSONS_PER_LABEL
    ]
    if len(usable_labels) < 2:
        return None
    rows = np.flatnonzero(np.isin(labels, usable_labels))
    truth = np.searchsorted(usable_labels, labels[rows])
    n_labels = len(usable_labels)

    sites = None if sites is None else sites[kernels.rows][rows]
    if sites is not None and _sites_can_be_held_out(sites, truth, persons[rows]):
        held_out = "sites"
        folds = sites
    else:
        held_out = "persons"
        folds = fold_persons(persons[rows], truth, _N_FOLDS, rng)

    # The covariates are projected out once for everyone, since a held-out site's own effect could not be learnt.
    # Each fold's ridge has them too, because the projection leaves each scan minus a sum of the others.
    projection = kernels.design.residual_basis @ kernels.design.residual_basis.T
    grams = [projection @ kernels.scaled(view).gram @ projection for view in kernels.grams]
    scores = np.empty((len(rows), n_labels))
    predicted = np.empty(len(rows), int)
    # It is taken from everyone, since a training set's commonest label tends to be the one that its test set lacks.
    commonest_label = int(np.bincount(truth).argmax())
    for fold in np.unique(folds):
        testing = folds == fold
        train_rows = rows[~testing]
        design = kernels.design.take(train_rows)
        if design.residual_dof < _MIN_TRAINING_DOF:
            return None
        train_grams = [gram[np.ix_(train_rows, train_rows)] for gram in grams]
        ridges = list(
            thread_map(partial(KernelRidge.from_gram, design=design, n_features=kernels.n_edges), train_grams, jobs)
        )
        classifiers = [RidgeClassifier(ridge, truth[~testing], n_labels) for ridge in ridges]
        test_grams = [gram[np.ix_(rows[testing], train_rows)] for gram in grams]
        scores[testing], predicted[testing] = _predict_in_best_view(classifiers, test_grams, commonest_label)

    return Ceiling(
        auc=float(np.mean([area_under_curve(scores[:, label], truth == label) for label in range(n_labels)])),
        misclassified=int(np.sum(predicted != truth)),
        n_labelled=len(rows),
        held_out=held_out,
        chance_auc=_chance_auc(truth, persons[rows]),
    )


def _sites_can_be_held_out(sites: Array, labels: Array, persons: Array) -> bool:
    """Whether there are several sites, nobody was scanned at two, and without any one each label keeps a few scans."""
    site_numbers = np.unique(sites)
    one_site_each = len(set(zip(persons, sites, strict=True))) == len(set(persons))
    if len(site_numbers) < 2 or not one_site_each:
        return False
    counts_without_site = (np.bincount(labels[sites != site], minlength=labels.max() + 1) for site in site_numbers)
    return all(counts.min() >= MIN_GROUP_SIZE for counts in counts_without_site)


def _skill(classifier: RidgeClassifier) -> float:
    """The correlation of the held-out scores with what the covariates leave of the labels, times a constant."""
    residuals = classifier.ridge.design.baseline_residual_operator @ classifier.indicators
    return float(np.vdot(classifier.held_out_scores, residuals) / (np.linalg.norm(classifier.held_out_scores) + 1e-12))


def _predict_in_best_view(
    classifiers: Sequence[RidgeClassifier], test_grams: Sequence[Array], commonest_label: int
) -> tuple[Array, Array]:
    """One fold's scores (n_test, n_labels) and labels (n_test,), in the view that is best among the training scans.

    The scores are standardised, so that those of all folds can be ranked together. Where no view has any skill, every
    scan gets the commonest label.
    """
    skills = [_skill(classifier) for classifier in classifiers]
    best = int(np.argmax(skills))
    classifier = classifiers[best]
    scores = classifier.scores(test_grams[best])
    predicted = classifier.assign(scores) if skills[best] > 0 else np.full(len(scores), commonest_label)
    return scores / (classifier.held_out_scores.std() + 1e-12), predicted


def _chance_auc(truth: Array, persons: Array) -> float:
    """How far the AUC of random scores can reach, if a person's scans may all have the same score.

    With n1 scans that have a label and n0 that do not, AUC - 0.5 = Σ c_i u_i. Here u_i is scan i's rank over their
    number, which has a variance of 1/12, and c_i is 1/n1 or -1/n0. The sum's variance lies between Σ c_i² / 12, for
    independent scores, and Σ C_p² / 12, for scores that are equal within persons, where C_p sums the c_i of person p.
    The larger is taken. For a label of persons that is the second, which is 1/n1 + 1/n0 with Kish's effective numbers
    of persons. For one scan each, the factor (n + 1) / n makes it the exact variance (n + 1) / (12 n1 n0).
    """
    _, person_of_scan = np.unique(persons, return_inverse=True)
    n_persons = person_of_scan.max() + 1
    variances = []
    for label, size in enumerate(np.bincount(truth)):
        contrast = np.where(truth == label, 1 / size, -1 / (len(truth) - size))
        person_contrast = np.bincount(person_of_scan, weights=contrast)
        variances.append(max(contrast @ contrast, person_contrast @ person_contrast) / 12)
    standard_error = np.sqrt(np.mean(variances) * (n_persons + 1) / n_persons)
    return float(0.5 + _CHANCE_STANDARD_ERRORS * standard_error)
