"""A study's clusters against those that its original's model predicts, and against the original's own."""

from dataclasses import dataclass
from typing import cast

import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro._vocabulary import ID
from hecm_neuro.analyses.axes import AxesResult
from hecm_neuro.analyses.clusters import ComputedClusters
from hecm_neuro.analyses.replication._agreement import Replication, rand_test
from hecm_neuro.analyses.replication._continua import replicate_axes, replicate_scores
from hecm_neuro.inference import adjusted_rand, confusion, misclassified
from hecm_neuro.output import Computed
from hecm_neuro.study import CohortRecord, Study

_MIN_RETESTED = 6  # Two clusters of three. An adjusted Rand index of fewer subjects is mostly chance.


@dataclass(frozen=True)
class ReplicationResult:
    replication: Replication | None = None  # Only `replicate` gives it.


def cluster_by_id(cohort: CohortRecord, ids: pd.Series, clusters: Array) -> pd.Series:
    """The cluster of each id's first scan. Empty if the ids are positions, which name nobody."""
    by_id = pd.Series(clusters, index=ids)
    are_positions = cohort.ids_are_positions
    if are_positions is None:
        are_positions = ids.tolist() == [str(number) for number in range(1, len(ids) + 1)]
    return by_id.iloc[:0] if are_positions else by_id[~by_id.index.duplicated()]


def _retest(before: pd.Series, after: pd.Series) -> tuple[int, float | None]:
    """How many ids are in both cohorts, and the adjusted Rand index of their two clusterings if that means anything."""
    shared = before.index.intersection(after.index)
    before = before[shared]
    after = after[shared]
    if len(shared) < _MIN_RETESTED or before.nunique() < 2 or after.nunique() < 2:
        return len(shared), None
    return len(shared), adjusted_rand(confusion(before.to_numpy(), after.to_numpy()))


def compute(study: Study, clusters: ComputedClusters, axes: Computed[AxesResult]) -> Computed[ReplicationResult]:
    original = study.original
    if original is None:
        return Computed(ReplicationResult())
    fresh = clusters.clustering.labels
    predicted = original.assign(study.scans)
    table = confusion(fresh, predicted.labels, (clusters.result.n_clusters, original.n_clusters))
    rand_index, test = rand_test(fresh, predicted.labels, study.design.persons, study.rng())
    fresh_by_id = cluster_by_id(study.prepared.cohort, study.people.table[ID], fresh)
    n_shared, retest = _retest(original.cluster_by_id, fresh_by_id)
    predictions = original.predict_scores(study.everyone)
    outcomes = tuple(replicate_scores(study, predictions, study.averages_of_everyone(clusters.networks)))
    shares = cast(list[float], axes.result.axis_shares)
    replication = Replication(
        adjusted_rand=rand_index,
        p_value=test.p_value,
        misclassified=misclassified(table),
        confusion=table.tolist(),
        original=original.title,
        original_verdict=original.verdict,
        n_unusual=0 if predicted.unusual is None else int(predicted.unusual.sum()),
        n_shared=n_shared,
        retest=retest,
        n_same_scans=original.n_same_scans,
        testable=test.testable,
        axes=tuple(replicate_axes(study, original.place_on_axes, shares)) if original.place_on_axes else (),
        outcomes=outcomes,
        untested_outcomes=tuple(name for name in predictions if name not in [score.outcome for score in outcomes]),
    )
    columns = {"predicted": predicted.labels, "predicted_score": predicted.scores}
    return Computed(ReplicationResult(replication), columns=columns)
