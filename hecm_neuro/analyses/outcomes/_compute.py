"""Each numeric outcome against connectivity itself. The clusters have no part in it."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np
import pandas as pd

from hecm_neuro._vocabulary import ID, SIGNIFICANCE_LEVEL
from hecm_neuro.analyses.clusters import ComputedClusters
from hecm_neuro.analyses.outcomes._prediction import Prediction, Training, predict_score
from hecm_neuro.analyses.outcomes._result import MeansTest, OutcomesResult, OutcomeTest
from hecm_neuro.analyses.outcomes._score import Score, scores_of
from hecm_neuro.analyses.outcomes._slopes import slope_tables, state_slopes
from hecm_neuro.analyses.states import ComputedStates
from hecm_neuro.clustering import SearchableScans
from hecm_neuro.output import Computed
from hecm_neuro.search import n_searched_scans
from hecm_neuro.study import Study

_STATISTICS = ["r", "r_low", "r_high", "p_value", "p_corrected", "detectable_r"]


def _predictions(study: Study, scores: Mapping[str, Score], level: float) -> dict[str, Prediction]:
    """All scores share the kernels of everyone. In a cohort too large for that, each samples those who have it."""
    n_scans = study.prepared.n
    all_fit = n_searched_scans(n_scans, study.prepared.cohort.shape[0]) == n_scans

    @lru_cache(maxsize=1)
    def training_on(rows: tuple[int, ...]) -> Training:
        are_clustered = np.array_equal(rows, study.plan.clustered)
        searchable = study.searchable if are_clustered else SearchableScans(study.everyone.take(np.array(rows)))
        return Training(searchable, np.array(rows)[searchable.kernels.rows])

    predictions = {}
    for name, score in scores.items():
        training = training_on(tuple(range(n_scans) if all_fit else np.sort(score.rows)))
        predictions[name] = predict_score(name, score, training, study.everyone, level, study.rng())
    return predictions


def _describe(name: str, score: Score, prediction: Prediction | None, of_means: MeansTest | None) -> OutcomeTest:
    return OutcomeTest(
        outcome=name,
        status=score.status,
        within_persons=score.design.within_persons,
        n_lacking_covariates=score.n_lacking_covariates,
        view=prediction.model.view if prediction else None,
        r_by_view=dict(zip(prediction.views, prediction.test.of_each, strict=True)) if prediction else {},
        of_means=of_means,
    )


def _outcomes_table(scores: Mapping[str, Score], predictions: Mapping[str, Prediction]) -> pd.DataFrame:
    """A score that could not be tested has only its n."""
    rows = []
    for name, score in scores.items():
        row = {"outcome": name, "n": score.design.n_persons}
        if name in predictions:
            test = predictions[name].test
            row |= vars(test) | {"r": test.r, "p_corrected": min(len(predictions) * test.p_value, 1.0)}
        rows.append(row)
    return pd.DataFrame(rows, columns=["outcome", "n", *_STATISTICS]).astype(dict.fromkeys(_STATISTICS, float))


def _predictions_table(study: Study, score: Score, prediction: Prediction) -> pd.DataFrame:
    """Both are less the covariates, or the person's mean, and have the score's mean added again."""
    scans = study.prepared.people.table.filter([ID, "scan"]).iloc[score.rows]
    mean = score.values.mean()
    table = scans.assign(observed=mean + score.design.residuals(score.values), predicted=mean + prediction.held_out)
    return table.sort_index()


def _stacked(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame | None:
    return pd.concat(tables, names=["outcome"]).reset_index("outcome").reset_index(drop=True) if tables else None


def compute(study: Study, clusters: ComputedClusters, states: ComputedStates) -> Computed[OutcomesResult]:
    averages = study.averages_of_everyone(clusters.networks)
    levels = {name: found for name in study.plan.outcomes if (found := scores_of(study, name, averages))}
    if not levels:
        return Computed(OutcomesResult())
    scores = {name: main for name, (main, *_) in levels.items()}
    tested = {name: score for name, score in scores.items() if score.status == "tested"}
    means = {name: score for name in tested for score in levels[name][1:] if score.status == "tested"}
    level = SIGNIFICANCE_LEVEL / max(len(tested), 1)
    predictions = _predictions(study, tested, level)
    of_means = _predictions(study, means, level)
    study.searchable.release_features()
    slopes = {name: slope_tables(score, averages, len(tested), study.rng()) for name, score in tested.items()}
    of_states = {
        name: state_slopes(score, states.measures, study.censoring_of_everyone, len(tested), study.rng())
        for name, score in tested.items()
        if states.measures
    }
    means_tests = {
        name: MeansTest(means[name].design.n_persons, found.test.r, min(len(tested) * found.test.p_value, 1.0))
        for name, found in of_means.items()
    }
    of_scans = {name: _predictions_table(study, score, predictions[name]) for name, score in tested.items()}
    return Computed(
        OutcomesResult(
            outcome_tests=[
                _describe(name, score, predictions.get(name), means_tests.get(name)) for name, score in scores.items()
            ],
            outcomes=_outcomes_table(scores, predictions),
            outcome_networks=_stacked({name: networks for name, (networks, _) in slopes.items()}),
            outcome_edges=_stacked({name: edges for name, (_, edges) in slopes.items()}),
            outcome_predictions=_stacked(of_scans),
            outcome_states=_stacked(of_states),
            outcome_models=tuple(prediction.model for prediction in (*predictions.values(), *of_means.values())),
        )
    )
