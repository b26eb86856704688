"""How the clusters were reached: where they started, and what was tuned."""

from dataclasses import dataclass
from typing import Literal

from hecm_neuro.analyses.clusters._groups import Groups
from hecm_neuro.analyses.clusters._result import ClustersResult, FitRecord
from hecm_neuro.clustering import PAPER_RECIPE
from hecm_neuro.mixture import SelectionCurve
from hecm_neuro.study import FitSettings

# "paper" is k-means too, with the published limit on iterations.
Origin = Literal["search", "paper", "kmeans", "likelihood"]
PAPER_ITERATIONS: int = PAPER_RECIPE["max_iter"]
_TUNED = ("n_clusters", "rank", "mean_penalty", "precision_penalty_1", "precision_penalty_2", "precision_penalty_3")


@dataclass(frozen=True)
class FitFindings:
    """The fit, for the section about it and for the paragraph of methods."""

    record: FitRecord
    log_likelihood: float
    origin: Origin | None  # None for a model of one cluster, which starts from no partition.
    tunings: dict[str, SelectionCurve]  # The criterion's curve for each setting in which there was a choice.


def _origin(fitting: FitSettings, n_clusters: int, groups: Groups) -> Origin | None:
    if n_clusters == 1:
        return None
    if groups.from_search:
        return "search"
    if fitting.recipe == "paper":
        return "paper"
    return "kmeans" if fitting.init == "kmeans" else "likelihood"


def _tunings(record: FitRecord, count_by_bic: bool) -> dict[str, SelectionCurve]:
    curves = {setting: record.selection[setting] for setting in _TUNED if setting in record.selection}
    if not count_by_bic:
        curves.pop("n_clusters", None)
    if curves.get("precision_penalty_2") == curves.get("precision_penalty_1"):  # Both modes are the regions.
        curves.pop("precision_penalty_2", None)
    return {setting: curve for setting, curve in curves.items() if len(curve.values) > 1}


def describe_fit(fitting: FitSettings, result: ClustersResult, groups: Groups) -> FitFindings:
    return FitFindings(
        record=result.fit,
        log_likelihood=result.log_likelihood,
        origin=_origin(fitting, result.n_clusters, groups),
        tunings=_tunings(result.fit, count_by_bic=groups.count_source == "bic"),
    )
