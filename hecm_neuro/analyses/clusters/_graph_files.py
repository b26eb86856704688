"""Each cluster's graph: for networkx, as a table of edges, and as GraphML."""

from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro._verbatim import fit_for_markup
from hecm_neuro.analyses.clusters._connectivity import ClusterConnectivity
from hecm_neuro.atlas import REGION_COLUMNS
from hecm_neuro.output.folder import write_tsv
from hecm_neuro.study import Networks

if TYPE_CHECKING:
    import networkx as nx

_MAX_GRAPHML_EDGES = 20_000  # Keeps the file small, and holds all 19,900 edges of an atlas of 200 regions.
_WEIGHT_DECIMALS = 5  # As in the table of edges.


def weighted_graph(networks: Networks, edges: Array, strongest: int | None, **attributes: object) -> "nx.Graph":
    """The regions, joined by (edges,) Fisher z. `strongest` keeps only that many edges, by absolute z."""
    import networkx as nx

    graph = nx.Graph(**attributes)
    regions = networks.regions[[*REGION_COLUMNS, "network"]]
    regions = regions.assign(label=regions["name"])  # Gephi shows the attribute of this name.
    for position, region in enumerate(regions.to_dict("records")):
        graph.add_node(position, **{key: value for key, value in region.items() if pd.notna(value) and value != ""})

    by_strength = np.argsort(-np.abs(edges), kind="stable")
    kept = np.sort(by_strength[:strongest])
    sources = networks.first[kept].tolist()
    targets = networks.second[kept].tolist()
    weights = edges[kept].astype(float).round(_WEIGHT_DECIMALS).tolist()
    graph.add_weighted_edges_from(zip(sources, targets, weights, strict=True))
    return graph


def _write_graphml(graph: "nx.Graph", path: Path) -> None:
    """networkx writes the users' names as they are, so they are first made fit for XML."""
    import networkx as nx

    for region in graph.nodes.values():
        region |= {key: fit_for_markup(value) for key, value in region.items() if isinstance(value, str)}
    stream = BytesIO()
    nx.write_graphml_xml(graph, stream, prettyprint=False, named_key_ids=True)  # Gephi shows a key's id.
    path.write_bytes(stream.getvalue().replace(b"\r", b"&#13;"))  # A parser would read a bare one as a line feed.


def write_graphs(connectivity: ClusterConnectivity, simulated: bool, folder: Path) -> None:
    """Write each cluster's table and GraphML. The table has every edge, so that users can threshold as they like."""
    folder.mkdir()
    for cluster in connectivity.clusters:
        edges = connectivity.edge_table(cluster)
        if simulated:
            edges = edges.assign(cohort="simulated")
        write_tsv(edges, folder / f"cluster-{cluster}.tsv", rounded=True)
        attributes = {"cluster": cluster, "subjects": connectivity.sizes[cluster], "simulated": simulated}
        graph = weighted_graph(connectivity.networks, connectivity.static[cluster], _MAX_GRAPHML_EDGES, **attributes)
        _write_graphml(graph, folder / f"cluster-{cluster}.graphml")
