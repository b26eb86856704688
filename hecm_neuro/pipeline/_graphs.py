"""The graph of a cluster or of a label, over the scan or in one window, as Python users ask for it."""

from typing import TYPE_CHECKING, cast

from hecm_neuro._errors import InputError, abbreviate
from hecm_neuro.analyses.clusters import CLUSTERS, check_window, weighted_graph
from hecm_neuro.analyses.labels import LABELS, average_of_label
from hecm_neuro.output import Results, result_of

if TYPE_CHECKING:
    import networkx as nx


def graph_of(
    results: Results, cluster: int | None, label: object, window: int | None, strongest: int | None
) -> "nx.Graph":
    graphs = result_of(results, CLUSTERS).differences
    if cluster not in graphs.clusters and (cluster is not None or label is None):
        choices = abbreviate(graphs.clusters, 20)
        fault = "No cluster was given" if cluster is None else f"There is no cluster {cluster!r} with subjects"
        raise InputError(f"{fault}. Give one of {choices}, or a label.")
    check_window(window, results.cohort.shape[2])
    if label is None:
        by_window, n_scans = graphs.edges[cluster], graphs.sizes[cast(int, cluster)]
    else:
        by_window, n_scans = average_of_label(result_of(results, LABELS).label_averages, str(label), cluster)
    chosen = {"cluster": cluster, "label": label, "window": window}
    return weighted_graph(
        graphs.networks,
        by_window.mean(axis=0) if window is None else by_window[window],
        strongest,
        **{name: value for name, value in chosen.items() if value is not None},
        subjects=n_scans,
        simulated=results.cohort.kind == "simulated",
    )
