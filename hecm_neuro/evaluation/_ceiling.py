"""What a classifier that is given the labels achieves: the most that clusters could. It never shapes them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro.inference import KernelRidge
from hecm_neuro.search import ViewKernels

_FOLDS = 10
_FEWEST = 3  # Persons with each label.
_CHANCE_DEVIATIONS = 2.5  # Of the AUC's standard error under chance, which cross-validation widens.


@dataclass(frozen=True)
class Ceiling:
    """`auc` is the mean over labels of each against the rest. Below `chance_auc` it could well be chance."""

    auc: float
    misclassified: int
    n_labelled: int
    held_out: str  # "sites" or "persons"
    chance_auc: float


def _folds(labels: Array, persons: Array, sites: Array | None, rng: np.random.Generator) -> tuple[Array, str]:
    """Whole sites, if no person spans two and every label is left to learn from; else whole persons."""
    if (
        sites is not None
        and len(np.unique(sites)) > 1
        and len(set(zip(persons, sites, strict=True))) == len(set(persons))
    ):
        left = (np.bincount(labels[sites != site], minlength=labels.max() + 1) for site in np.unique(sites))
        if all(counts.min() >= _FEWEST for counts in left):
            return sites, "sites"
    codes = np.unique(persons, return_inverse=True)[1]
    return rng.permutation(codes.max() + 1)[codes] % _FOLDS, "persons"


def _fold(
    kernels: ViewKernels, grams: Sequence[Array], members: Array, train: Array, test: Array
) -> tuple[Array, Array]:
    """The test subjects' scores and labels, from the view that predicts best among the training subjects."""
    design, targets, fits = kernels.design.take(train), members[train], []
    for gram in grams:
        space = KernelRidge.from_gram(gram[np.ix_(train, train)], design, kernels.n_edges)
        inner, wanted = space.held_out_score_operator @ targets, design.baseline_residual_operator @ targets
        fits.append((np.vdot(inner, wanted) / (np.linalg.norm(inner) + 1e-12), gram, space, inner))
    merit, gram, space, inner = max(fits, key=lambda fit: fit[0])
    scores = gram[np.ix_(test, train)] @ (space.inverse_kernel @ targets) / space.scale
    sizes = targets.sum(axis=0)[:, None]
    centres = np.where(sizes > 0, targets.T @ inner / np.maximum(sizes, 1), 1e6)
    nearest = np.sum((scores[:, None] - centres) ** 2, axis=2).argmin(axis=1)
    return scores / (inner.std() + 1e-12), nearest if merit > 0 else np.full(len(test), sizes.argmax())


def find_ceiling(kernels: ViewKernels, labels: Array, sites: Array | None, rng: np.random.Generator) -> Ceiling | None:
    """Cross-validate kernel ridge regression in the search's views. `labels` is -1 for none; rare ones are left out."""
    labels, persons = labels[kernels.rows], kernels.design.persons
    common = [label for label in np.unique(labels[labels >= 0]) if len(set(persons[labels == label])) >= _FEWEST]
    rows = np.flatnonzero(np.isin(labels, common))
    if len(common) < 2:
        return None
    members = (labels[:, None] == common).astype(float)
    truth = members[rows].argmax(axis=1)
    folds, held_out = _folds(truth, persons[rows], None if sites is None else sites[kernels.rows][rows], rng)
    beyond = kernels.design.residual_basis @ kernels.design.residual_basis.T
    grams = [beyond @ kernels.scaled(view).gram @ beyond for view in kernels.grams]
    scores, guesses = np.empty((len(rows), len(common))), np.empty(len(rows), int)
    for fold in np.unique(folds):
        if kernels.design.take(train := rows[folds != fold]).residual_basis.shape[1] < 2:
            return None
        scores[folds == fold], guesses[folds == fold] = _fold(kernels, grams, members, train, rows[folds == fold])
    ranks, sizes = pd.DataFrame(scores).rank().to_numpy(), np.bincount(truth)
    areas = (np.sum(ranks * members[rows], axis=0) / sizes - (sizes + 1) / 2) / (len(rows) - sizes)
    error = np.sqrt(np.mean((len(rows) + 1) / (12 * sizes * (len(rows) - sizes))))
    return Ceiling(
        float(areas.mean()), int(np.sum(guesses != truth)), len(rows), held_out, float(0.5 + _CHANCE_DEVIATIONS * error)
    )
