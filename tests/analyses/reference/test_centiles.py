"""Each scan's distance from a reference group, or from a saved cohort."""

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, findings_of, scan

from hecm_neuro import cluster_cohort, load_cohort, load_results
from hecm_neuro.analyses.reference import REFERENCE

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def run(series, person=None, adjust=(), **columns):
    cohort = load_cohort(series, participants=pd.DataFrame(columns), label="dx", person=person)
    return cluster_cohort(cohort, n_clusters=1, n_windows=1, reference="control", adjust=adjust)


def test_the_centiles_are_those_of_refitting_without_each_person():
    series = [scan(i, network=i % 3 / 9) for i in range(36)]
    who = np.arange(36) // 2
    age = np.random.default_rng(0).uniform(20, 60, 18)[who]
    results = run(series, "who", "age", who=who, age=age, dx=["control"] * 24 + ["patient"] * 12)
    edges = np.arctanh([np.corrcoef(values.T)[np.triu_indices(10, 1)] for values in series])
    edges -= edges.mean(axis=1, keepdims=True)
    X = np.column_stack([np.ones(36), age])
    distances = []
    for i in range(36):
        others = (who < 12) & (who != who[i])
        leverage = X[i] @ np.linalg.inv(X[others].T @ X[others] / 2) @ X[i]
        residuals = edges[i] - X[i] @ np.linalg.lstsq(X[others], edges[others], rcond=None)[0]
        distances.append(np.mean(residuals**2) / (1 + leverage))
    n_nearer = np.sum(np.array(distances)[:, None] > distances[:24], axis=1)
    np.testing.assert_allclose(results.reference["centile"], 100 * (n_nearer[:24] + 0.5) / 24, atol=1e-3)
    np.testing.assert_allclose(results.assignments["centile"], 100 * (n_nearer[24:] + 0.5) / 25, atol=1e-3)


def test_a_network_is_far_away_in_its_own_regions():
    series = [scan(i, regions=20, network=i >= 34) for i in range(40)]
    results = load_results(run(series, dx=["control"] * 24 + ["patient"] * 16).save("out"))
    names = set(results.cohort.regions["name"][:4])
    placed = results.predict(load_cohort(series[24:]))
    np.testing.assert_allclose(placed["centile"], results.assignments["centile"], atol=1e-3)
    assert (placed["centile"][10:] > 95).all()
    assert all(set(regions.split("; ")) == names for regions in placed["deviating_regions"][10:])
    assert (placed["deviating_regions"][:10] == "none").sum() >= 8
    assert set(findings_of(results, REFERENCE).regions) == names
    assert "no diagnosis" in repr(results)


def test_a_site_that_the_reference_lacks_gets_no_centile():
    sites = list("ab") * 10 + ["c"] * 4
    results = run([scan(i) for i in range(24)], adjust="site", site=sites, dx=["control"] * 12 + ["patient"] * 12)
    assert results.assignments[["centile", "deviating_regions"]].isna().sum().tolist() == [4, 4]
    assert findings_of(results, REFERENCE).n_ranked == 8


def test_a_tiny_reference_and_an_old_folder_give_none():
    results = run([scan(i) for i in range(12)], dx=["control"] * 4 + ["patient"] * 8)
    assert "centile" not in results.assignments
    assert "Nobody gets a centile" in repr(load_results(results.save("out")))
    assert load_results(ROOT / "tests/formats/results-3").norms == ()


def test_a_members_other_scan_is_held_out_too():
    series = [scan(i % 10) + 1e-3 * scan(100 + i) for i in range(20)]
    results = run(series, "who", who=np.arange(20) % 10, dx=["control"] * 10 + ["drug"] * 10)
    np.testing.assert_allclose(results.assignments["centile"], results.reference["centile"], atol=10)
