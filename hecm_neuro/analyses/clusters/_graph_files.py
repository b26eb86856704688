"""Each cluster's graph: for networkx, as a table of edges, and as GraphML."""

from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from hecm_neuro._verbatim import fit_for_markup
from hecm_neuro.analyses.clusters._connectivity import ClusterConnectivity
from hecm_neuro.atlas import REGION_COLUMNS
from hecm_neuro.output.folder import write_tsv

if TYPE_CHECKING:
    import networkx as nx

_MAX_GRAPHML_EDGES = 20_000  # Keeps the file small, and holds all 19,900 edges of an atlas of 200 regions.
_WEIGHT_DECIMALS = 5  # As in the table of edges.
_GRAPHML_TYPES = {bool: "boolean", int: "long", float: "double", str: "string"}
Attributes = dict[str, str | float]


@dataclass(frozen=True)
class Graph:
    """An undirected graph. Each edge is the positions of its two nodes, and its weight."""

    attributes: Attributes
    nodes: list[Attributes]
    edges: list[tuple[int, int, float]]


def cluster_graph(connectivity: ClusterConnectivity, cluster: int, simulated: bool, strongest: int | None) -> Graph:
    """A cluster's regions, joined by their mean Fisher z. `strongest` keeps only that many edges, by absolute z."""
    regions = connectivity.networks.regions[[*REGION_COLUMNS, "network"]]
    regions = regions.assign(label=regions["name"])  # Gephi shows the attribute of this name.
    nodes = [
        {key: value for key, value in node.items() if pd.notna(value) and value != ""}
        for node in regions.to_dict("records")
    ]
    by_strength = np.argsort(-np.abs(connectivity.static[cluster]), kind="stable")
    kept = np.sort(by_strength[:strongest])
    sources = connectivity.networks.first[kept].tolist()
    targets = connectivity.networks.second[kept].tolist()
    weights = connectivity.static[cluster, kept].astype(float).round(_WEIGHT_DECIMALS).tolist()
    n_subjects = int(connectivity.sizes[cluster])
    attributes: Attributes = {"cluster": int(cluster), "subjects": n_subjects, "simulated": simulated}
    return Graph(attributes, nodes, list(zip(sources, targets, weights, strict=True)))


def _data_elements(attributes: Attributes) -> str:
    elements = []
    for key, value in attributes.items():
        text = str(value).lower() if isinstance(value, bool) else str(value)
        text = escape(text).replace("\r", "&#13;")  # A parser would turn a bare carriage return into a line feed.
        elements.append(f'<data key="{key}">{text}</data>')
    return "".join(elements)


def _key_elements(graph: Graph) -> list[str]:
    """GraphML's declaration of each attribute. Its id is its name, since Gephi shows the id."""
    types = {(key, "graph"): type(value) for key, value in graph.attributes.items()}
    types["weight", "edge"] = float
    types |= {(key, "node"): type(value) for node in graph.nodes for key, value in node.items()}
    return [
        f'<key id="{key}" for="{scope}" attr.name="{key}" attr.type="{_GRAPHML_TYPES[value_type]}"/>'
        for (key, scope), value_type in types.items()
    ]


def _graphml(graph: Graph) -> str:
    """The graph as GraphML. networkx would take half a second to load and to write this."""
    lines = [
        '<?xml version="1.0" encoding="utf-8"?>',
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
        *_key_elements(graph),
        f'<graph edgedefault="undirected">{_data_elements(graph.attributes)}',
        *(f'<node id="{i}">{_data_elements(node)}</node>' for i, node in enumerate(graph.nodes)),
        *(f'<edge source="{a}" target="{b}"><data key="weight">{z}</data></edge>' for a, b, z in graph.edges),
        "</graph></graphml>\n",
    ]
    return fit_for_markup("\n".join(lines))


def write_graphs(connectivity: ClusterConnectivity, simulated: bool, folder: Path) -> None:
    """Write each cluster's table and GraphML. The table has every edge, so that users can threshold as they like."""
    folder.mkdir()
    for cluster in connectivity.clusters:
        edges = connectivity.edge_table(cluster)
        if simulated:
            edges = edges.assign(cohort="simulated")
        write_tsv(edges, folder / f"cluster-{cluster}.tsv", rounded=True)
        text = _graphml(cluster_graph(connectivity, cluster, simulated, _MAX_GRAPHML_EDGES))
        (folder / f"cluster-{cluster}.graphml").write_text(text, encoding="utf-8")


def as_networkx(contents: Graph) -> "nx.Graph":
    import networkx as nx

    graph = nx.Graph(**contents.attributes)
    graph.add_nodes_from(enumerate(contents.nodes))
    graph.add_weighted_edges_from(contents.edges)
    return graph
