"""Whether a saved model's clusters come back in another cohort."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar, cast

import numpy as np
import pandas as pd

from hecm_neuro._errors import Faults, InputError, warn
from hecm_neuro._types import Array
from hecm_neuro._vocabulary import ID
from hecm_neuro.clustering import Assignment
from hecm_neuro.cohort import People, category_key
from hecm_neuro.evaluation import Replication, adjusted_rand, confusion, misclassified, rand_test
from hecm_neuro.pipeline._analysis import Analysis
from hecm_neuro.pipeline._loading import Loaded
from hecm_neuro.pipeline._newcomers import conform
from hecm_neuro.pipeline._plan import make_plan
from hecm_neuro.pipeline._predict import assign_and_warn, users_names
from hecm_neuro.pipeline._workspace import open_workspace
from hecm_neuro.results import FitSettings, Resources, Results, as_saved

AnyResults = TypeVar("AnyResults", bound=Results)
_MIN_RETESTED = 6  # Two clusters of three. An adjusted Rand index of fewer subjects is mostly chance.


def replicate(
    results: Results,
    loaded: Loaded,
    results_class: type[AnyResults],
    resources: Resources,
    kept_scans: Sequence[int] | None = None,
) -> AnyResults:
    """Cluster another cohort afresh, as the saved one was, and compare that with what the saved model predicts.

    The other cohort is adjusted by itself, since its sites may be new.
    """
    if np.count_nonzero(results.cluster_sizes) < 2:
        raise InputError(
            "These results have one cluster, so there is nothing to replicate. Give results with two or more."
        )
    journal = loaded.journal.continued()
    with open_workspace(resources) as workspace:
        with journal.stage("cohort"):
            prepared = conform(results, loaded, skip_incompatible=True, kept_scans=kept_scans, allow_shorter=True)
            fitting = _fitting_for_replication(results, prepared.people)
            plan = make_plan(prepared, fitting, Faults())
            workspace.plan(prepared.n, prepared.cohort.shape, results.n_clusters, bool(fitting.adjust))
            analysis = Analysis(prepared, plan, workspace, journal)
        settings = replace(loaded.settings, windows=results.settings.windows, resources=resources)
        fresh, assignment = analysis.run(
            settings, results_class, partial(assign_and_warn, results, analysis.people.names)
        )
    predicted = cast(Assignment, assignment)
    assignments = fresh.assignments.assign(predicted=predicted.labels, predicted_score=predicted.scores)
    replication = _compare_with_prediction(results, fresh, predicted, analysis.design.persons)
    return replace(fresh, replication=replication, assignments=as_saved(assignments))


def _fitting_for_replication(results: Results, people: People) -> FitSettings:
    """The saved run's settings with its number of clusters, less what the new cohort's table cannot support."""
    fitting = replace(results.settings.fitting, clusters=results.n_clusters, compare=False, outcome=())
    names = users_names(results)
    fitting = replace(fitting, adjust=tuple(names.get(key, key) for key in fitting.adjust))
    labels = people.table.get("label", pd.Series()).dropna()
    if fitting.reference and category_key(fitting.reference) not in map(category_key, labels):
        warn(
            f"The saved run set the group {fitting.reference} aside, and nobody here has that label, so everyone is "
            "clustered."
        )
        fitting = replace(fitting, reference=None)
    if "site" in fitting.adjust and people.with_key("site") is None:
        warn("The saved run adjusted for site. This cohort has no such column, and is taken to be of one site.")
        fitting = replace(fitting, adjust=tuple(key for key in fitting.adjust if key != "site"))
    return fitting


def _compare_with_prediction(original: Results, fresh: Results, predicted: Assignment, persons: Array) -> Replication:
    clusters = fresh.assignments["cluster"].to_numpy()
    table = confusion(clusters, predicted.labels, (fresh.n_clusters, original.n_clusters))
    rng = np.random.default_rng(fresh.settings.fitting.seed)
    rand_index, p_value = rand_test(clusters, predicted.labels, persons, rng)
    n_shared, retest = _retest(original, fresh)
    return Replication(
        adjusted_rand=rand_index,
        p_value=p_value,
        misclassified=misclassified(table),
        confusion=table.tolist(),
        original=original.cohort.title,
        original_verdict=original.evidence.verdict,
        n_unusual=0 if predicted.unusual is None else int(predicted.unusual.sum()),
        n_shared=n_shared,
        retest=retest,
    )


def _cluster_by_id(results: Results) -> pd.Series:
    return results.assignments.drop_duplicates(ID).set_index(ID)["cluster"]


def _retest(original: Results, fresh: Results) -> tuple[int, float | None]:
    """How many ids are in both cohorts, and the adjusted Rand index of their two clusterings if that means anything."""
    before = _cluster_by_id(original)
    after = _cluster_by_id(fresh)
    ids_are_positions = before.index.tolist() == [str(number) for number in range(1, len(before) + 1)]
    if ids_are_positions:
        return 0, None
    shared = before.index.intersection(after.index)
    before = before[shared]
    after = after[shared]
    if len(shared) < _MIN_RETESTED or before.nunique() < 2 or after.nunique() < 2:
        return len(shared), None
    return len(shared), adjusted_rand(confusion(before.to_numpy(), after.to_numpy()))
