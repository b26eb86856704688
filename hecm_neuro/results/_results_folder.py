"""The results folder."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from hecm_neuro.cohort import People
from hecm_neuro.evaluation import HEADER
from hecm_neuro.results._cohort import cohort_from_json, cohort_to_json
from hecm_neuro.results._folder import Format, reading
from hecm_neuro.results._graph_files import write_graphs
from hecm_neuro.results._json import decode_as, values_by_key
from hecm_neuro.results._model import read_model, write_model
from hecm_neuro.results._results import Results, Summary
from hecm_neuro.results._tsv import numeric_columns, read_tsv, write_tsv

T = TypeVar("T", bound=Results)
_TABLES = ("assignments", "participants", "associations", "reference")


def _first_files(document: Mapping[str, Any]) -> list[str]:
    graphs = (
        f"graphs/cluster-{k}.{kind}" for k in range(len(document["cluster_sizes"])) for kind in ("tsv", "graphml")
    )
    return ["assignments.tsv", "model.npz", *graphs]


RESULTS = Format("results", 2, _first_files)


def write_results(folder: Path, results: Results) -> None:
    """Write all but the page and the figures, which must be in the folder already."""
    tables = {name: table for name in _TABLES if (table := getattr(results, name)) is not None}
    for name, table in (*tables.items(), ("networks", results.networks)):
        write_tsv(table, folder / f"{name}.tsv")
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
    summary = {
        name: own
        for name, own in summary.items()
        if own is not None or name not in ("agreement", "ceiling", "replication")
    }
    numeric = {name: numeric_columns(table) for name, table in tables.items()}
    RESULTS.describe(
        folder,
        {**summary, "numeric_columns": numeric.pop("assignments"), "tables": numeric, **cohort_to_json(results.cohort)},
    )


def read_results(folder: Path, kind: type[T]) -> T:
    """Open a results folder of any released version."""
    document = RESULTS.read(folder, ["model.npz", *(f"{name}.tsv" for name in _TABLES)])
    with reading(folder / RESULTS.index):
        summary, cohort = decode_as(Summary, document), cohort_from_json(document)
        numeric = {"assignments": document["numeric_columns"], **document.get("tables", {})}
    tables = {}
    for name, columns in numeric.items():
        with reading(folder / f"{name}.tsv"):
            tables[name] = read_tsv(folder / f"{name}.tsv", columns)
            if (
                name == "assignments"
                and np.bincount(tables[name]["cluster"], minlength=len(summary.cluster_sizes)).tolist()
                != summary.cluster_sizes
            ):
                raise ValueError("it is not from the run that results.json describes")
    if "participants" not in tables:  # Version 1 kept only the usual covariates, and tested no others.
        tables["participants"] = tables["assignments"].drop(
            columns=["cluster", "margin", "stability", "mean_connectivity", "volumes", "censored"], errors="ignore"
        )
        tables["associations"], cohort = (
            pd.DataFrame(columns=HEADER),
            replace(cohort, columns=People.of(tables["participants"]).columns),
        )
    with reading(folder / "model.npz"):
        model, adjuster, averages, reference = read_model(folder / "model.npz", summary.cluster_sizes, cohort.shape)
    return kind(
        **vars(summary),
        **tables,
        cohort=cohort,
        averages=averages,
        reference_average=reference,
        model=model,
        adjuster=adjuster,
    )
