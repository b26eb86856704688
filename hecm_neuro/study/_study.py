"""A cohort as every analysis sees it."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import cast

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro._vocabulary import CHANGE_FACTS
from hecm_neuro.clustering import Assignment, Scans, SearchableScans, warn_of_look_alikes
from hecm_neuro.cohort import People
from hecm_neuro.connectivity import Adjuster, design_matrix
from hecm_neuro.inference import Design
from hecm_neuro.search import LookAlikes, ViewKernels, compute_kernels
from hecm_neuro.study._networks import Networks
from hecm_neuro.study._prepared import Prepared
from hecm_neuro.study._scan_averages import ScanAverages, mean_connectivity
from hecm_neuro.study._settings import FitSettings
from hecm_neuro.study._workspace import Workspace
from hecm_neuro.tensor import SubjectTensors, as_changes, serial_blas, weighted_averages

_NAME_OF_FAMILIES = re.compile(r"fam|twin|sib|kin|house|mother|father|parent|pedigree", re.IGNORECASE)


@dataclass(frozen=True)
class Plan:
    """The options of a fit, in the cohort's own terms."""

    fitting: FitSettings  # With `adjust` as the keys of the columns, and `reference` as the table spells it.
    clustered: Array  # Positions of the subjects who are not of the reference group.
    outcomes: tuple[str, ...]  # As the table names them.
    person_column: str | None = None  # As --person names it.

    @property
    def persons_are_families(self) -> bool:
        """By the sound of that column's name."""
        return bool(_NAME_OF_FAMILIES.search(self.person_column or ""))


@dataclass(frozen=True, eq=False)
class Original:
    """The saved run that a study sets out to replicate."""

    title: str
    verdict: str
    n_clusters: int
    module_basis: Array  # (regions, regions): the mean connectivity from which its modules follow.
    people: People | None  # Its clustered scans. None if its ids only count them.
    clusters: Array  # (n_scans,): of those
    n_same_scans: int  # The study's scans that it clustered too.
    assign: Callable[[Scans], Assignment]  # Its model's clusters for the study's clustered scans.
    # From unadjusted tensors to their (n_scans, 3) positions. None for a run of release 1.0.0.
    place_on_axes: Callable[[SubjectTensors], Array] | None
    # From everyone's scans to each outcome's predictions, by the study's name for it. A scan that is not new has NaN.
    predict_scores: Callable[[Scans], Mapping[str, Array]]


@dataclass(frozen=True, eq=False)
class Study:
    """Whatever could change a result is settled before a study exists, so none depends on which analysis runs first.

    There are two populations: everyone, and those who are clustered, who lack any reference group. A name is of the
    clustered scans unless it says otherwise. What is costly is computed on first use, once.
    """

    prepared: Prepared
    plan: Plan
    workspace: Workspace
    everyone: Scans  # Its design has the persons as the user declared them.
    adjuster: Adjuster | None
    searchable: SearchableScans
    # By their positions among everyone, with the copies. Each set counts as one person in the tests.
    look_alikes: tuple[LookAlikes, ...]
    original: Original | None = None
    _averages: dict[Networks, ScanAverages] = field(default_factory=dict, init=False, repr=False)

    @property
    def fitting(self) -> FitSettings:
        return self.plan.fitting

    @property
    def scans(self) -> Scans:
        return self.searchable.scans

    @property
    def reference_rows(self) -> Array:
        """The positions among everyone of the reference group's scans."""
        return np.setdiff1d(np.arange(self.prepared.n), self.plan.clustered)

    @cached_property
    def people(self) -> People:
        return self.prepared.people.take(self.plan.clustered.tolist())

    @cached_property
    def covariates_of_everyone(self) -> pd.DataFrame:
        return self.prepared.covariates(self.fitting.adjust)

    @property
    def censoring_of_everyone(self) -> Array:
        """(n_scans, 1): the number of censored volumes, or its change. Those make windows noisier."""
        key = CHANGE_FACTS["censored"] if self.prepared.cohort.change else "censored"
        return self.prepared.people.table[[key]].to_numpy(float)

    @cached_property
    def mean_connectivity(self) -> Array:
        """(n_scans,): each scan's mean Fisher z."""
        return mean_connectivity(self.scans.tensors)

    @cached_property
    def design(self) -> Design:
        """The design for a test. Its persons are numbered by their scans' content, so no renaming changes a draw."""
        return self.design_of_everyone.take(self.plan.clustered).numbered_by(self.mean_connectivity)

    @cached_property
    def design_of_everyone(self) -> Design:
        """The design for a test that includes the reference group."""
        return self.everyone.design.merging(alike.scans for alike in self.look_alikes)

    def searched_as_one_window(self, half: int | None = None) -> SubjectTensors:
        """The searched scans, or half 0 or 1 of each, as a single unadjusted window."""
        rows = self.plan.clustered[self.searchable.kernels.rows]
        return self.prepared.one_window(self.workspace, half).take(rows).persist()

    @cached_property
    def kernels_of_halves(self) -> list[ViewKernels]:
        """Those of the searched scans' first halves and of their second halves, in the average view."""
        design = self.design.take(self.searchable.kernels.rows)
        with serial_blas():
            return [compute_kernels(self.searched_as_one_window(half), design)[0] for half in (0, 1)]

    @cached_property
    def predicted(self) -> Assignment:
        """What the model of the `original` says of the scans."""
        return cast(Original, self.original).assign(self.scans)

    @property
    def module_basis(self) -> Array | None:
        """(regions, regions): the connectivity from which modules follow, if not from the mean of the tensors."""
        if self.original:
            return self.original.module_basis
        if not self.scans.are_pairs:
            return None
        return weighted_averages(self.scans.unadjusted, np.ones((self.scans.design.n_scans, 1)))[0].mean(axis=(2, 3))

    def averages_of_everyone(self, networks: Networks) -> ScanAverages:
        """Each scan's connectivity by edge and by these networks. It is unadjusted, for regressions with a design."""
        if networks not in self._averages:
            self._averages[networks] = ScanAverages(self.everyone.unadjusted, networks, self.design_of_everyone.persons)
        return self._averages[networks]

    def rng(self) -> np.random.Generator:
        """Random numbers that start from the seed again, so that a draw does not depend on which others were made."""
        return np.random.default_rng(self.fitting.seed)


def make_study(prepared: Prepared, plan: Plan, workspace: Workspace, original: Original | None = None) -> Study:
    """Build and adjust the tensors, compute the kernels, and find the scans that must count as one person."""
    everyone, adjuster = _build_tensors(prepared, plan, workspace)
    # The features of everyone are let go before those of the clustered scans are made.
    found = _look_alikes_with_reference(everyone, prepared, plan)
    searchable = SearchableScans(everyone.take(plan.clustered), _copies_among_clustered(prepared, plan))
    for alike in searchable.kernels.look_alikes:
        found.append(replace(alike, scans=tuple(plan.clustered[list(alike.scans)].tolist())))
    if prepared.has_series:  # The series have shown the copies already.
        found = [replace(alike, likeness="relatives") if alike.likeness == "either" else alike for alike in found]
    look_alikes = (*(LookAlikes(scans, "copies") for scans in prepared.copies), *found)
    how_to_declare = "Say which scans belong together with --scans each or --person COLUMN."
    warn_of_look_alikes(look_alikes, prepared.people.names, how_to_declare)
    return Study(prepared, plan, workspace, everyone, adjuster, searchable, look_alikes, original)


def _look_alikes_with_reference(everyone: Scans, prepared: Prepared, plan: Plan) -> list[LookAlikes]:
    """The sets that hold a scan of the reference group, which the search never sees."""
    if len(plan.clustered) == prepared.n:
        return []
    found = SearchableScans(everyone, prepared.copies).kernels.look_alikes
    return [alike for alike in found if not np.isin(alike.scans, plan.clustered).all()]


def _build_tensors(prepared: Prepared, plan: Plan, workspace: Workspace) -> tuple[Scans, Adjuster | None]:
    """Everyone's tensors. The reference group is adjusted with the others, so that the two can be compared."""
    # Matrices are in memory as they were read. Workers, whose memory is not planned, hold the adjusted tensors alone.
    is_second_copy = prepared.cohort.matrices or bool(workspace.client and plan.fitting.adjust)
    unadjusted = workspace.hold(prepared.tensors(workspace), only_if_small=is_second_copy)
    tensors = as_changes(unadjusted)
    if not plan.fitting.adjust:
        held = unadjusted if tensors is unadjusted else workspace.hold(tensors)
        return Scans(held, unadjusted, Design.without_covariates(prepared.people.persons)), None
    covariates = prepared.covariates(plan.fitting.adjust)
    adjuster = Adjuster.fit(tensors, covariates)
    adjusted = workspace.hold_adjusted(adjuster.apply(tensors, covariates))
    design = Design(design_matrix(adjuster.terms, covariates), prepared.people.persons)
    return Scans(adjusted, unadjusted, design), adjuster


def _copies_among_clustered(prepared: Prepared, plan: Plan) -> list[tuple[int, ...]]:
    """The sets of scans whose series are copies, by their positions among the clustered scans."""
    sets = (np.flatnonzero(np.isin(plan.clustered, copies)) for copies in prepared.copies)
    return [tuple(positions.tolist()) for positions in sets if len(positions) > 1]
