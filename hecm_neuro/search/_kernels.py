"""A cohort as one Gram matrix for each view, which is all that the search, the test and the evaluation need of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import prod

import numpy as np

from hecm_neuro._types import Array, fixed_rng
from hecm_neuro.inference import Design, KernelRidge, subsample_persons
from hecm_neuro.search._artefacts import emptied_directions, merge_undeclared_repeats
from hecm_neuro.search._features import ViewFeatures
from hecm_neuro.search._scaling import ScaledGram
from hecm_neuro.search._views import AVERAGE, VIEWS
from hecm_neuro.tensor import SubjectTensors, thread_map

# Beyond this many scans a sample is searched, since each draw of the test costs the cube of their number.
_MAX_SEARCHED = 1000
# The searched scans' features are held in memory. On fine atlases the sample shrinks to keep them to about this size.
_FEATURE_BUDGET_BYTES = 400e6
# It never shrinks below this, at which the smallest group that is searched for, a tenth, still has 30 scans.
_MIN_SEARCHED = 300
# The three views have five triangles of float32 between them: 5 * 4 bytes * regions^2 / 2.
_FEATURE_BYTES_PER_SQUARED_REGION = 10
# A view whose features have a smaller mean squared length than this holds only float32's rounding.
_MIN_VIEW_VARIANCE = 1e-8
# With fewer residual degrees of freedom, holding one scan out leaves nothing to learn a split from.
_MIN_DOF_TO_SEARCH = 3


def n_searched_scans(n_scans: int, n_regions: int) -> int:
    """How many of a cohort's scans are searched. The discriminant assigns the others."""
    within_budget = int(_FEATURE_BUDGET_BYTES / (_FEATURE_BYTES_PER_SQUARED_REGION * n_regions**2))
    return min(n_scans, _MAX_SEARCHED, max(_MIN_SEARCHED, within_budget))


@dataclass(frozen=True)
class ViewKernels:
    """The searched scans' Gram matrix in each view, with their design."""

    rows: Array  # (n_scans,): the scans' rising positions in the cohort
    grams: Mapping[str, Array]  # For each view, (n_scans, n_scans) inner products of the unscaled features.
    n_edges: int
    design: Design
    # For each person whose repeats nobody declared, the positions in the cohort of their scans.
    undeclared_repeats: tuple[tuple[int, ...], ...] = ()
    _scaled_grams: dict[str, ScaledGram] = field(default_factory=dict, init=False, repr=False)
    _ridges: dict[tuple[str, ...], KernelRidge] = field(default_factory=dict, init=False, repr=False)

    @property
    def n_scans(self) -> int:
        return len(self.rows)

    @property
    def can_be_searched(self) -> bool:
        return self.design.residual_dof >= _MIN_DOF_TO_SEARCH

    def take(self, positions: Array) -> "ViewKernels":
        """The scans at these positions among the searched ones. They are centred and scaled among themselves."""
        grams = {view: gram[np.ix_(positions, positions)] for view, gram in self.grams.items()}
        return replace(self, rows=self.rows[positions], grams=grams, design=self.design.take(positions))

    def in_views(self, views: Sequence[str]) -> "ViewKernels":
        """The same scans in those of these views that they have, or else in the average view."""
        available = [view for view in views if view in self.grams] or [AVERAGE.name]
        if available == list(self.grams):
            return self  # Which keeps what has been computed.
        return replace(self, grams={view: self.grams[view] for view in available})

    def scaled(self, view: str) -> ScaledGram:
        """A view's Gram matrix with every scan at about unit length. It is computed once."""
        if view not in self._scaled_grams:
            self._scaled_grams[view] = ScaledGram.from_gram(self.grams[view])
        return self._scaled_grams[view]

    def joint_gram(self, *views: str) -> Array:
        """The (n_scans, n_scans) Gram matrix of the views' scaled features side by side, which is the sum of theirs."""
        return np.sum([self.scaled(view).gram for view in views], axis=0)

    def ridge(self, *views: str) -> KernelRidge:
        """The ridge regression on one view, or on several side by side. It is computed once."""
        if views not in self._ridges:
            self._ridges[views] = KernelRidge.from_gram(self.joint_gram(*views), self.design, self.n_edges)
        return self._ridges[views]


def compute_kernels(
    subjects: SubjectTensors, design: Design, views: Sequence[str] | None = None
) -> tuple[ViewKernels, ViewFeatures]:
    """Take a cohort's tensors to their kernels, in two passes. The features are returned too, for the discriminant.

    `views` must start with the average view. By default it is every view that the number of windows allows.
    """
    n_regions = subjects.shape[0]
    n_windows = prod(subjects.shape[2:])
    views = views or [name for name, view in VIEWS.items() if n_windows >= view.min_windows]
    rows = subsample_persons(design.persons, n_searched_scans(subjects.n, n_regions), fixed_rng())
    features = ViewFeatures(subjects if len(rows) == subjects.n else subjects.take(rows), views)
    grams = {
        view: gram
        for view, gram in zip(views, thread_map(features.gram, views, subjects.jobs), strict=True)
        if view == AVERAGE.name or np.trace(gram) > _MIN_VIEW_VARIANCE * len(gram)
    }
    kernels = ViewKernels(rows, grams, n_regions * (n_regions - 1) // 2, design.take(rows))
    if kernels.can_be_searched:
        kernels = _with_repeats_as_persons(kernels)
        kernels = _with_emptied_directions_as_covariates(kernels)
    return kernels, features


def _with_repeats_as_persons(kernels: ViewKernels) -> ViewKernels:
    persons = merge_undeclared_repeats(kernels.ridge(AVERAGE.name))
    if persons is None:
        return kernels
    repeats = []
    for person in np.unique(persons):
        scans = persons == person
        declared_as = np.unique(kernels.design.persons[scans])
        if len(declared_as) > 1:
            repeats.append(tuple(kernels.rows[scans].tolist()))
    return replace(kernels, design=replace(kernels.design, persons=persons), undeclared_repeats=tuple(repeats))


def _with_emptied_directions_as_covariates(kernels: ViewKernels) -> ViewKernels:
    directions = emptied_directions([kernels.ridge(view) for view in kernels.grams], kernels.n_edges)
    if directions is None:
        return kernels
    covariates = np.hstack([kernels.design.covariates, directions])
    return replace(kernels, design=replace(kernels.design, covariates=covariates))
