"""The clusters' own files in a results folder: the model, the graphs, and the tables that follow from them."""

from pathlib import Path

import numpy as np

from hecm_neuro.analyses.clusters._graph_files import write_graphs
from hecm_neuro.analyses.clusters._model_file import read_model, write_model
from hecm_neuro.analyses.clusters._result import ClustersResult, ClusterSummary
from hecm_neuro.output import OwnFiles
from hecm_neuro.output.folder import reading, write_tsv
from hecm_neuro.study import StudyRecord

_MODEL = "model.npz"
# These follow from the model and the averages, so they are written and never read back.
_DERIVED_TABLES = ("networks", "components", "component_courses")


def _write(folder: Path, record: StudyRecord, result: ClustersResult) -> None:
    for name in _DERIVED_TABLES:
        write_tsv(getattr(result, name), folder / f"{name}.tsv")
    write_model(folder / _MODEL, result)
    write_graphs(result.differences, record.cohort.kind == "simulated", folder / "graphs")


def _read(folder: Path, record: StudyRecord, summary: ClusterSummary) -> ClustersResult:
    with reading(folder / "assignments.tsv"):
        counts = np.bincount(record.assignments["cluster"], minlength=len(summary.cluster_sizes))
        if counts.tolist() != summary.cluster_sizes:
            raise ValueError("it is not from the run that results.json describes")
    with reading(folder / _MODEL):
        return read_model(folder / _MODEL, record, summary)


FILES = OwnFiles((_MODEL,), _write, _read)
