"""The whole fit: which start leads, the mixture that is estimated from it, and the rule for new subjects."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, replace
from typing import cast

import numpy as np

from hecm_neuro._errors import InputWarning, abbreviate, warn_of_fit
from hecm_neuro._types import Array, Seed, as_generator
from hecm_neuro._vocabulary import SIGNIFICANCE_LEVEL
from hecm_neuro.clustering._discriminant import Discriminant, Placement, Training, train
from hecm_neuro.clustering._options import ClusteringOptions
from hecm_neuro.inference import Design
from hecm_neuro.mixture import (
    ClusterCountCurve,
    ConnectivityStart,
    Mixture,
    MixtureFit,
    Posterior,
    classify,
    fit_by_likelihood,
    fit_to_partition,
    size_order,
    start_settles_partition,
    symmetric_posterior,
)
from hecm_neuro.search import AVERAGE, Evidence, Partition, ViewFeatures, ViewKernels, compute_kernels, find_groups
from hecm_neuro.tensor import SubjectTensors, serial_blas

_UNEQUAL = 1.2  # The ratio of cluster sizes from which densities misassign newcomers.


@dataclass(frozen=True)
class Assignment:
    """What a model says of some subjects. `scores` and `unusual` need a discriminant."""

    labels: Array
    probabilities: Array
    scores: Array | None = None
    unusual: Array | None = None


@dataclass(frozen=True)
class ClusterModel:
    """What is needed to assign subjects. The discriminant decides where it agrees with the fit's own labels."""

    mixture: Mixture
    discriminant: Discriminant | None = None
    by_discriminant: bool = False

    def posterior(self, subjects: SubjectTensors) -> Posterior:
        with serial_blas():
            return classify(subjects, self.mixture)

    def assign(self, subjects: SubjectTensors, posterior: Posterior | None = None) -> Assignment:
        """`posterior` saves a pass where the caller has it."""
        if self.discriminant is None:
            posterior = posterior or self.posterior(subjects)
            return Assignment(posterior.labels, posterior.responsibilities)
        placed = self.discriminant.place(subjects)
        extras = self.discriminant.scores(placed), placed.remoteness > 1
        if self.by_discriminant:
            return Assignment(placed.labels, placed.probabilities, *extras)
        posterior = posterior or self.posterior(subjects)
        return Assignment(posterior.labels, posterior.responsibilities, *extras)

    def warn_if_biased(self) -> None:
        """For a model of connectivity."""
        weights = self.mixture.weights[self.mixture.weights > 0]
        if not self.by_discriminant and weights.max() > _UNEQUAL * weights.min():
            warnings.warn(
                "This model assigns by density and its clusters are unequal, so new subjects tend to go to the "
                "larger one. Fit again with this release's default start, which assigns by a discriminant.",
                InputWarning,
                stacklevel=3,
            )


@dataclass(frozen=True)
class Clustering:
    """A fit with its evidence. The rest is there for connectivity tensors only."""

    fit: MixtureFit
    model: ClusterModel
    evidence: Evidence
    views: tuple[str, ...] = ()  # Those that the search's partition came from; none where the likelihood's stands.
    kernels: ViewKernels | None = None
    held_out: Placement | None = None
    centres: Array | None = None  # The clusters' averages, where the fit computed them.

    def posterior(self, subjects: SubjectTensors) -> Posterior:
        """Of the subjects that were fitted. Only the fit of large symmetric tensors leaves it to be computed."""
        return self.fit.posterior or symmetric_posterior(subjects, self.fit.mixture, cast(Array, self.centres))


def _placed(subjects: SubjectTensors, kernels: ViewKernels, training: Training) -> tuple[Array, Placement]:
    """Everyone's label by the discriminant, and their held-out placement. Those not surveyed are newcomers to it."""
    rest = np.setdiff1d(np.arange(subjects.n), kernels.rows)
    if not len(rest):
        return training.fitted.labels, training.held_out
    others, order = training.discriminant.place(subjects.take(rest)), np.argsort(np.concatenate([kernels.rows, rest]))
    parts = (np.concatenate(pair)[order] for pair in zip(astuple(training.held_out), astuple(others), strict=True))
    return np.concatenate([training.fitted.labels, others.labels])[order], Placement(*parts)


def _settle(
    subjects: SubjectTensors, kernels: ViewKernels, features: ViewFeatures, labels: Array, views: Sequence[str]
) -> tuple[Array, Discriminant, Placement] | None:
    """Let the discriminant label everyone, so that it agrees with the fit. None if that would empty a cluster."""
    count = int(labels.max()) + 1
    training = train(kernels, features, labels, count, views)
    labels, held_out = _placed(subjects, kernels, training)
    if len(np.unique(labels)) < count:
        return None
    order = size_order(labels, count)
    held_out = replace(held_out, log_odds=held_out.log_odds[:, order])
    return np.argsort(order)[labels], training.discriminant.reordered(order), held_out


def searched_curve(p_values: Sequence[float], chosen: int, most: int) -> ClusterCountCurve:
    """The search's choice as a criterion: each split adds its p-value less the test's level."""
    scores = np.cumsum([0.0, *(np.array(p_values) - SIGNIFICANCE_LEVEL)])
    values = [float(k + 1) for k in range(len(scores))]
    return ClusterCountCurve(
        values, (scores - scores[chosen - 1]).tolist(), chosen, chosen == most > 1, [k <= chosen for k in values]
    )


def _of_connectivity(
    subjects: SubjectTensors, design: Design, options: ClusteringOptions, rng: np.random.Generator
) -> Clustering:
    kernels, features = compute_kernels(subjects, design)
    partition = Partition(Evidence("untested", reason="the search was not the start"))
    if options.search and options.mixture.n_clusters == 1:
        partition = Partition(
            Evidence("untested", reason="one cluster was asked for"), np.zeros(len(kernels.rows), int)
        )
    elif options.search:
        partition = find_groups(
            kernels, options.mixture.n_clusters, options.mixture.cluster_limit(subjects.n), subjects.jobs
        )
    evidence, labels, candidate = partition.evidence, partition.labels, None
    if labels is not None or (
        options.search and options.mixture.n_clusters and start_settles_partition(subjects.shape)
    ):
        sketch = ConnectivityStart(
            subjects, features.whitener, options.mixture.cluster_limit(subjects.n), options.mixture.n_init, rng
        )
        if labels is None:
            candidate = sketch.partition(options.mixture.cluster_limit(subjects.n))
            labels = np.unique(candidate.labels[kernels.rows], return_inverse=True)[1]
        settled = _settle(subjects, kernels, features, labels, partition.views)
        if settled and settled[0].max() + 1 == (options.mixture.n_clusters or labels.max() + 1):
            del features
            labels, discriminant, held_out = settled
            found, centres = fit_to_partition(subjects, labels, sketch, options.mixture)
            if options.mixture.n_clusters is None:
                found.curves["n_clusters"] = searched_curve(
                    partition.p_values, len(centres), options.mixture.cluster_limit(subjects.n)
                )
            model, views = ClusterModel(found.mixture, discriminant, True), () if candidate else partition.views
            return Clustering(replace(found, candidate=candidate), model, evidence, views, kernels, held_out, centres)
    found = fit_by_likelihood(subjects, options.mixture, rng)
    training = train(kernels, features, found.labels[kernels.rows], len(found.mixture.clusters), [AVERAGE.name])
    labels, held_out = _placed(subjects, kernels, training)
    agrees = options.mixture.start != "kmeans" and np.array_equal(labels, found.labels)
    return Clustering(
        found, ClusterModel(found.mixture, training.discriminant, agrees), evidence, (), kernels, held_out
    )


def cluster_tensors(
    subjects: SubjectTensors, options: ClusteringOptions, seed: Seed, design: Design | None
) -> Clustering:
    """Fit HECM. `design` is None for tensors that are not connectivity, which the search's views do not suit."""
    with serial_blas():
        if design is not None:
            found = _of_connectivity(subjects, design, options, as_generator(seed))
        else:
            plain = fit_by_likelihood(subjects, options.mixture, as_generator(seed))
            found = Clustering(
                plain, ClusterModel(plain.mixture), Evidence("untested", reason="these are no connectivity tensors")
            )
    if not found.fit.converged and options.mixture.n_splits == 1:
        remedy = "Raise max_iter or tol in Python, or leave out --recipe paper, which stops early by design."
        message = (
            f"HECM did not converge in {options.mixture.max_iter} iterations, so its estimates are rough. {remedy}"
        )
        warn_of_fit(message)
    if (filled := len(np.unique(found.fit.labels))) < (count := len(found.fit.mixture.clusters)):
        message = f"Only {filled} of {count} clusters have subjects. Ask for fewer clusters."
        warn_of_fit(message)
    return found


def warn_of_repeats(repeats: Sequence[Sequence[int]], names: Sequence[object], remedy: str) -> None:
    """Name the scans that were found to be of one person."""
    if repeats:
        sets = abbreviate(("(" + ", ".join(str(names[i]) for i in own) + ")" for own in repeats), 50)
        warnings.warn(
            f"These scans are so alike that they look like repeats of one person, or twins: {sets}. They were held "
            f"out together, and no groups are called distinct. {remedy}",
            InputWarning,
            stacklevel=3,
        )


def warn_of_unusual(names: Iterable[object]) -> None:
    """Name the subjects that a model should not be trusted on."""
    warnings.warn(
        "Some subjects are unlike all that the model was trained on, so their cluster says little: "
        f"{abbreviate(names, 20)}. "
        "Check their scans, their preprocessing and the order of their regions.",
        InputWarning,
        stacklevel=3,
    )
