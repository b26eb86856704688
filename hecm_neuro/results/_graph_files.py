"""Each cluster's graph: for networkx, as a table of edges, and as GraphML."""

import re
from dataclasses import dataclass
from html import escape
from pathlib import Path

import numpy as np
import pandas as pd

from hecm_neuro._errors import printable
from hecm_neuro.atlas import COLUMNS
from hecm_neuro.evaluation import ClusterConnectivity
from hecm_neuro.results._tsv import write_tsv

_MOST_GRAPHML_EDGES = 20_000  # All of an atlas of 200 regions.
_CONTROL = r"[\x00-\x1f]"  # XML cannot hold these.
_TYPES = {bool: "boolean", int: "long", float: "double", str: "string"}
Attributes = dict[str, str | float]


@dataclass(frozen=True)
class Graph:
    attributes: Attributes
    nodes: list[Attributes]
    edges: list[tuple[int, int, float]]


def cluster_graph(graphs: ClusterConnectivity, cluster: int, simulated: bool, strongest: int | None) -> Graph:
    """With only the `strongest` edges, if that is given. `label` is the attribute that Gephi shows."""
    regions = graphs.regions[[*COLUMNS, "network"]].assign(label=graphs.regions["name"])
    nodes = [
        {key: value for key, value in node.items() if pd.notna(value) and value != ""}
        for node in regions.to_dict("records")
    ]
    kept = np.sort(np.argsort(-np.abs(graphs.static[cluster]), kind="stable")[:strongest])
    columns = (graphs.first[kept], graphs.second[kept], graphs.static[cluster, kept].astype(float).round(5))
    attributes: Attributes = {"cluster": int(cluster), "subjects": int(graphs.sizes[cluster]), "simulated": simulated}
    return Graph(attributes, nodes, list(zip(*(own.tolist() for own in columns), strict=True)))


def _data(attributes: Attributes) -> str:
    texts = {key: str(value).lower() if isinstance(value, bool) else str(value) for key, value in attributes.items()}
    return "".join(f'<data key="{key}">{escape(re.sub(_CONTROL, " ", text))}</data>' for key, text in texts.items())


def _graphml(graph: Graph) -> str:
    """networkx would take half a second to load and to write this. Gephi takes a key's id for its name."""
    kinds = {(key, "graph"): type(value) for key, value in graph.attributes.items()} | {("weight", "edge"): float}
    kinds |= {(key, "node"): type(value) for node in graph.nodes for key, value in node.items()}
    lines = [
        '<?xml version="1.0" encoding="utf-8"?>',
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
        *(
            f'<key id="{key}" for="{of}" attr.name="{key}" attr.type="{_TYPES[own]}"/>'
            for (key, of), own in kinds.items()
        ),
        f'<graph edgedefault="undirected">{_data(graph.attributes)}',
        *(f'<node id="{i}">{_data(node)}</node>' for i, node in enumerate(graph.nodes)),
        *(f'<edge source="{a}" target="{b}"><data key="weight">{z}</data></edge>' for a, b, z in graph.edges),
        "</graph></graphml>\n",
    ]
    return printable("\n".join(lines))


def write_graphs(graphs: ClusterConnectivity, simulated: bool, folder: Path) -> None:
    """The table has every edge, so that the user can threshold as they like."""
    folder.mkdir()
    for k in graphs.clusters:
        edges = graphs.edge_table(k)
        write_tsv(edges.assign(cohort="simulated") if simulated else edges, folder / f"cluster-{k}.tsv", rounded=True)
        text = _graphml(cluster_graph(graphs, k, simulated, _MOST_GRAPHML_EDGES))
        (folder / f"cluster-{k}.graphml").write_text(text, encoding="utf-8")
