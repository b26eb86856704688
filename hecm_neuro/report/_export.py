"""The graphs folder: each cluster's edges as a table and as GraphML."""

import re
from pathlib import Path

import networkx as nx
import pandas as pd

from hecm_neuro.report._graphs import Connectivity
from hecm_neuro.results import Results, write_tsv


def _for_xml(value: object) -> object:
    return re.sub(r"[\x00-\x1f]", " ", value) if isinstance(value, str) else value


def write_graphs(results: Results, folder: Path) -> None:
    """Every edge is written, so that the user can threshold as they like."""
    folder.mkdir()
    graphs = Connectivity(results)
    names = graphs.regions["name"].to_numpy()
    nodes = graphs.regions.drop(columns=["kept", "missing_in", "place"]).to_dict("records")
    for k in graphs.clusters:
        edges = {
            "region_a": names[graphs.first],
            "region_b": names[graphs.second],
            "z": graphs.static[k],
            "z_sd_over_windows": graphs.edges[k].std(axis=0),
            "partial_correlation": graphs.partial_correlations[k],
        }
        simulated = results.cohort.kind == "simulated"
        write_tsv(pd.DataFrame(edges | ({"cohort": "simulated"} if simulated else {})), folder / f"cluster-{k}.tsv")
        graph = nx.Graph(cluster=k, subjects=int(graphs.sizes[k]), simulated=simulated)
        for i, node in enumerate(nodes):
            graph.add_node(
                i, **{key: _for_xml(value) for key, value in node.items() if pd.notna(value) and value != ""}
            )
        weights = graphs.static[k].astype(float).round(5).tolist()
        graph.add_weighted_edges_from(zip(graphs.first.tolist(), graphs.second.tolist(), weights, strict=True))
        nx.write_graphml(graph, folder / f"cluster-{k}.graphml", prettyprint=False)
