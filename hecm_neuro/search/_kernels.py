"""A cohort as its views' Gram matrices: all that the search, the test and the evaluation need of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import prod

import numpy as np

from hecm_neuro._types import Array, fixed_rng
from hecm_neuro.search._artefacts import emptied_directions, undeclared_repeats
from hecm_neuro.search._best_split import Design, KernelRidge
from hecm_neuro.search._features import ScaledGram, ViewFeatures
from hecm_neuro.search._views import AVERAGE, VIEWS
from hecm_neuro.tensor import SubjectTensors, thread_map

SEARCHED = 1000  # Beyond this many subjects a sample is searched, since the work grows with their cube.
_FEATURE_BYTES = 400e6
_FEWEST_SEARCHED = 300


def searched_count(n: int, regions: int) -> int:
    """How many subjects are searched. Their features are held, which bounds the number for fine atlases."""
    return min(n, SEARCHED, max(_FEWEST_SEARCHED, int(_FEATURE_BYTES / (10 * regions**2))))


@dataclass(frozen=True)
class ViewKernels:
    """`rows` are the positions in the cohort of the subjects that everything else here is about."""

    rows: Array
    grams: Mapping[str, Array]  # Of the features as they are.
    n_features: int
    design: Design
    repeats: tuple[tuple[int, ...], ...] = ()  # Positions in the cohort of scans found to be of one person.

    def take(self, rows: Array) -> "ViewKernels":
        """Some of the subjects, who will be centred and scaled among themselves."""
        grams = {name: gram[np.ix_(rows, rows)] for name, gram in self.grams.items()}
        return ViewKernels(self.rows[rows], grams, self.n_features, self.design.take(rows), self.repeats)

    @cached_property
    def _scaled(self) -> dict[str, ScaledGram]:
        return {}

    @cached_property
    def _spaces(self) -> dict[tuple[str, ...], KernelRidge]:
        return {}

    def scaled(self, view: str) -> ScaledGram:
        if view not in self._scaled:
            self._scaled[view] = ScaledGram.of(self.grams[view])
        return self._scaled[view]

    def ridge_of(self, *views: str) -> KernelRidge:
        """One view, or several side by side."""
        if views not in self._spaces:
            gram = np.sum([self.scaled(view).gram for view in views], axis=0)
            self._spaces[views] = KernelRidge.of(gram, self.design, self.n_features)
        return self._spaces[views]

    def guarded(self) -> "ViewKernels":
        """With undeclared repeats counted as persons, and emptied directions as covariates."""
        found = self
        if (persons := undeclared_repeats(self.ridge_of(AVERAGE.name))) is not None:
            sets = (np.flatnonzero(persons == person) for person in np.unique(persons))
            merged = (own for own in sets if len(np.unique(self.design.persons[own])) > 1)
            repeats = tuple(tuple(self.rows[own].tolist()) for own in merged)
            found = replace(self, design=Design(self.design.covariates, persons), repeats=repeats)
        if (emptied := emptied_directions(map(found.ridge_of, self.grams), self.n_features)) is not None:
            found = replace(found, design=Design(np.hstack([self.design.covariates, emptied]), found.design.persons))
        return found


def compute_kernels(
    subjects: SubjectTensors, design: Design, views: Sequence[str] | None = None
) -> tuple[ViewKernels, ViewFeatures]:
    """Two passes over the searched subjects. By default, every view that their number of windows allows."""
    rows = design.sample(searched_count(subjects.n, subjects.shape[0]), fixed_rng())
    views = views or [name for name, view in VIEWS.items() if prod(subjects.shape[2:]) >= view.fewest_windows]
    features = ViewFeatures(subjects if len(rows) == subjects.n else subjects.take(rows), views)
    grams = dict(zip(views, thread_map(features.gram, views, subjects.jobs), strict=True))
    # A view in which all subjects are the same has nothing to search.
    grams = {name: gram for name, gram in grams.items() if name == AVERAGE.name or np.trace(gram) > 1e-8 * len(gram)}
    kernels = ViewKernels(rows, grams, subjects.shape[0] * (subjects.shape[0] - 1) // 2, design.take(rows))
    return kernels.guarded() if kernels.design.basis.shape[1] > 2 else kernels, features
