"""The results folder."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from hecm_neuro.analyses.clusters._graph_files import write_graphs
from hecm_neuro.analyses.clusters._model_file import read_model, write_model
from hecm_neuro.analyses.columns._tests import HEADER
from hecm_neuro.cohort import People
from hecm_neuro.output.folder._cohort import ACCOUNT, read_cohort, write_cohort
from hecm_neuro.output.folder._folder import Format, reading
from hecm_neuro.output.folder._json import decode_as, values_by_key
from hecm_neuro.output.folder._tsv import numeric_columns, read_tsv, write_tsv
from hecm_neuro.results._results import Results, Summary

T = TypeVar("T", bound=Results)
# Each is a field of Results, and NAME.tsv.
_TABLES = ("assignments", "participants", "associations", "reference", "label_networks", "label_edges", "axes")
# These follow from the model and the averages, so they are written and never read back.
_DERIVED_TABLES = ("networks", "components", "component_courses")
_ABSENT_IF_NONE = ("agreement", "ceiling", "label_test", "replication")  # Other keys are null instead.
# The columns of version 1's assignments.tsv that a run computed, where the others came from the participants table.
_COMPUTED_IN_VERSION_1 = ["cluster", "margin", "stability", "mean_connectivity", "volumes", "censored"]


def _files_of_version_1(document: Mapping[str, Any]) -> list[str]:
    n_clusters = len(document["cluster_sizes"])
    graphs = [f"graphs/cluster-{k}.{ending}" for k in range(n_clusters) for ending in ("tsv", "graphml")]
    return ["assignments.tsv", "model.npz", *graphs]


RESULTS = Format("results", version=3, files_of_version_1=_files_of_version_1)


def write_results(folder: Path, results: Results) -> None:
    """Write all but the page and the figures, which must be in the folder already."""
    numeric_by_table = {}
    for name in _TABLES:
        table = getattr(results, name)
        if table is not None:
            write_tsv(table, folder / f"{name}.tsv")
            numeric_by_table[name] = numeric_columns(table)
    for name in _DERIVED_TABLES:
        write_tsv(getattr(results, name), folder / f"{name}.tsv")
    write_model(
        folder / "model.npz",
        results.model,
        results.adjuster,
        results.averages,
        results.reference_average,
        results.cluster_sizes,
    )
    write_graphs(results.connectivity, results.cohort.kind == "simulated", folder / "graphs")
    summary = values_by_key(Summary, results)
    content = {key: value for key, value in summary.items() if value is not None or key not in _ABSENT_IF_NONE}
    content["numeric_columns"] = numeric_by_table.pop("assignments")  # The only such table in version 1.
    content["tables"] = numeric_by_table
    RESULTS.describe(folder, content | write_cohort(folder, results.cohort))


def read_results(folder: Path, kind: type[T]) -> T:
    """Open a results folder of any released version, as `Results` or the subclass `kind` of it."""
    document = RESULTS.read(folder, ["model.npz", ACCOUNT, *(f"{name}.tsv" for name in _TABLES)])
    with reading(folder / RESULTS.index):
        summary = decode_as(Summary, document)
        cohort = read_cohort(folder, document)
        numeric_by_table = {"assignments": document["numeric_columns"], **document.get("tables", {})}
    tables = {}
    for name, numeric in numeric_by_table.items():
        path = folder / f"{name}.tsv"
        with reading(path):
            tables[name] = read_tsv(path, numeric)
            if name == "assignments":
                _check_cluster_sizes(tables[name], summary.cluster_sizes)
    if "participants" not in tables:  # Version 1 kept only the usual covariates, and tested no others.
        tables["participants"] = tables["assignments"].drop(columns=_COMPUTED_IN_VERSION_1, errors="ignore")
        tables["associations"] = pd.DataFrame(columns=HEADER)
        cohort = replace(cohort, columns=People.of(tables["participants"]).columns)
    path = folder / "model.npz"
    with reading(path):
        model, adjuster, averages, reference_average = read_model(path, summary.cluster_sizes, cohort.shape)
    return kind(
        **vars(summary),
        **tables,
        cohort=cohort,
        averages=averages,
        reference_average=reference_average,
        model=model,
        adjuster=adjuster,
    )


def _check_cluster_sizes(assignments: pd.DataFrame, cluster_sizes: list[int]) -> None:
    counts = np.bincount(assignments["cluster"], minlength=len(cluster_sizes))
    if counts.tolist() != cluster_sizes:
        raise ValueError("it is not from the run that results.json describes")
