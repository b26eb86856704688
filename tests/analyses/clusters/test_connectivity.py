"""The clusters' graphs, and how they differ by network and over the scan."""

from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import (
    findings_of,
    page_text,
    small_cohort,
)

from hecm_neuro import (
    InputError,
    SlidingWindowConnectivity,
    cluster_cohort,
    load_cohort,
    load_results,
)
from hecm_neuro.analyses.clusters._analysis import CLUSTERS
from hecm_neuro.atlas._known import aal
from hecm_neuro.output.page._words import listed


def test_a_graph_is_the_clusters_average(small):
    X = SlidingWindowConnectivity(8).fit_transform(small_cohort().series)[small.assignments["cluster"] == 1]
    np.testing.assert_allclose(nx.to_numpy_array(small.graph(1)), X.mean(axis=(0, 3)), atol=1e-4)
    assert small.graph(0, strongest=5).number_of_edges() == 5
    saved = nx.read_graphml(small.save("out") / "graphs/cluster-1.graphml", node_type=int)
    assert dict(saved.nodes(data=True)) == dict(small.graph(1).nodes(data=True))
    assert list(saved.edges(data=True)) == list(small.graph(1).edges(data=True))
    assert '<key id="label" for="node" attr.name="label"' in Path("out/graphs/cluster-1.graphml").read_text()
    with pytest.raises(InputError, match="no cluster 2"):
        small.graph(2)


def test_networks_average_the_edges(demo):
    results = load_results(demo)
    lobes = results.cohort.kept_regions["lobe"].to_numpy()
    difference = np.diff(results.averages.mean(axis=3), axis=0)[0]
    table = pd.read_csv(demo / "networks.tsv", sep="\t").set_index(["network_a", "network_b"])["difference"]
    assert table["frontal", "parietal"] == pytest.approx(
        difference[np.ix_(lobes == "frontal", lobes == "parietal")].mean(), abs=1e-5
    )
    assert len(table) == 8 * 9 / 2
    assert results.halves > 0.75


def test_graph_measures_equal_those_of_networkx(demo):
    graphs = load_results(demo).differences
    graph = nx.from_numpy_array(np.abs(graphs.networks.matrix(graphs.edges[0, 0])) >= graphs.measure_level)
    modularity = nx.community.modularity(graph, graphs.networks.regions.groupby("network").indices.values())
    expected = (nx.density(graph), nx.global_efficiency(graph), modularity)
    measured = graphs.measures.iloc[0][["density", "efficiency", "modularity"]].tolist()
    assert measured == pytest.approx(expected, abs=1e-5)


def test_the_page_says_which_regions_couple_and_when(usm):
    from workflows._abide import network, timed

    results = cluster_cohort(load_cohort(timed(usm, 0.5, 1)[0], atlas="aal"), n_windows=10)
    (dynamics,) = results.dynamics
    page = page_text(results.save("out"))
    assert set(dynamics.regions) == set(aal().regions["name"][network(1, 116)])
    assert np.prod(np.diff(dynamics.courses, axis=0)[0, [1, -2]]) < -0.01
    (coupling,) = findings_of(results, CLUSTERS).differences.couplings
    assert (coupling.view, coupling.courses) == ("course", dynamics.courses)
    assert list(coupling.regions) == list(dynamics.regions)
    assert f"<p>{listed(dynamics.regions)}.</p>" in page
    assert results.evidence.view == "course"
    assert results.evidence.meaning in repr(results)
    assert results.halves is None
    assert results.window_checks.shuffled < 0.3
    assert 'id="labels"' not in page
    assert 'id="confounds"' in page
