"""Each scan's mean and spread by network, for users' own models, and how well those come back in a second scan."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro._vocabulary import ID
from hecm_neuro.analyses.clusters import ComputedClusters
from hecm_neuro.inference import Design
from hecm_neuro.output import Computed
from hecm_neuro.study import EdgeMeasures, Networks, Study, conditions, rows_for_each_scan
from hecm_neuro.tensor import BlockResult, later_less_earlier, sessions_in

_FEWEST_RESCANNED = 8  # Persons. With fewer, an ICC of 0 and one of 0.6 cannot be told apart.


@dataclass(frozen=True)
class Reliability:
    """The median ICC over the pairs of networks, and over a sample of edges. One window has no spread."""

    n_persons: int
    mean_of_networks: float
    mean_of_edges: float
    sd_of_networks: float | None = None
    sd_of_edges: float | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class MeasuresResult:
    """Folders before format version 4 lack both."""

    scan_measures: pd.DataFrame | None = None
    measure_reliability: Reliability | None = None  # Only where people were scanned again alike.


def _network_spreads(block: Array, networks: Networks) -> BlockResult:
    """(n_scans, pairs): the standard deviation over the windows of each pair's mean Fisher z."""
    by_window = (each[:, networks.first, networks.second].swapaxes(1, 2) for each in sessions_in(block))
    return BlockResult(rows=(later_less_earlier([networks.means(edges).std(axis=1) for edges in by_window]),))


def _spreads(edges: Array) -> Array:
    return edges.std(axis=-1)


def intraclass_correlations(values: Array, targets: Array) -> Array:
    """Shrout and Fleiss's ICC(1, 1) of each column of `values` (n_scans, m). `targets` is equal for repeats.

    It is (B - W) / (B + (k - 1) W), for the mean squares B between targets and W within them. With k_i scans of each
    of g targets, and N in all, k = (N - sum(k_i^2) / N) / (g - 1).
    """
    design = Design.without_covariates(targets)
    means = design.person_means(values)
    between = np.sum((means - values.mean(axis=0)) ** 2, axis=0) / (design.n_persons - 1)
    within = np.sum((values - means) ** 2, axis=0) / (design.n_scans - design.n_persons)
    k = (design.n_scans - design.scan_counts.mean()) / (design.n_persons - 1)
    return (between - within) / (between + (k - 1) * within + 1e-30)


def _reliability(study: Study, networks: Networks, spreads: Array | None) -> Reliability | None:
    """A target is one person in one condition. The conditions' means and the covariates are taken out first."""
    people = study.prepared.people
    table = conditions(people)
    kinds = pd.Series(list(table.itertuples(index=False)) or [()] * len(table))
    targets = pd.factorize(pd.Series(zip(people.individuals, kinds, strict=True)))[0]
    rows = np.flatnonzero(np.bincount(targets)[targets] > 1)
    n_persons = people.individuals.iloc[rows].nunique()
    are_relatives = study.plan.persons_are_families and people.table[ID].is_unique
    if n_persons < _FEWEST_RESCANNED or are_relatives:
        return None
    covariates = np.column_stack([study.everyone.design.covariates, pd.get_dummies(pd.factorize(kinds)[0])])
    design = Design(covariates.astype(float), targets).take(rows)
    averages = study.averages_of_everyone(networks)
    measures = [averages.by_network, averages.sampled_edges]
    if spreads is not None:
        measures += [spreads, EdgeMeasures(study.everyone.unadjusted, networks, _spreads).sampled_edges]
    correlations = (intraclass_correlations(design.residuals(values[rows]), design.persons) for values in measures)
    return Reliability(n_persons, *(float(np.median(each)) for each in correlations))


def compute(study: Study, clusters: ComputedClusters) -> Computed[MeasuresResult]:
    """Of the clusters it takes only the networks. The measures are unadjusted."""
    networks = clusters.networks
    means = study.averages_of_everyone(networks).by_network
    spreads = None
    if study.prepared.cohort.shape[2] > 1:
        (spreads,) = study.everyone.unadjusted.map_reduce(partial(_network_spreads, networks=networks)).rows
    table = rows_for_each_scan(study, networks.pairs, mean=means, sd=means * np.nan if spreads is None else spreads)
    return Computed(MeasuresResult(scan_measures=table, measure_reliability=_reliability(study, networks, spreads)))
