"""How sentences name columns, and measure clusters against fewer labels."""

import numpy as np
import pandas as pd
import pytest
from helpers import findings_of, page_text, scan

from hecm_neuro import cluster_cohort, load_cohort
from hecm_neuro.analyses.columns import COLUMNS

GROUP = np.arange(24) % 2


def run(columns, label=None, **options):
    series = [scan(i, network=group) for i, group in enumerate(GROUP)]
    cohort = load_cohort(series, participants=pd.DataFrame(columns), label=label)
    return cluster_cohort(cohort, n_windows=1, **options)


def test_columns_that_say_the_same_count_once():
    rng = np.random.default_rng(0)
    motion = 0.1 + 0.2 * GROUP + rng.uniform(0, 0.1, 24)
    results = run(
        {
            "bad_frames": np.round(500 * motion**2),
            "mean_fd": motion,
            "good_share": 1 - motion,
            "score": GROUP + rng.normal(0, 0.35, 24),
        }
    )
    surviving = results.associations.query("target == 'cluster' and p_corrected <= 0.05")["column"]
    assert {"bad_frames", "mean_fd", "good_share", "score"} <= set(surviving)
    links = findings_of(results, COLUMNS).followed.by_clusters
    named = {link.column.name for link in links.named}
    assert named - {"mean_connectivity"} == {"mean_fd", "score"}
    assert links.n_more == 0


@pytest.mark.parametrize(("label", "shown"), [("DX_GROUP", "full-scale IQ"), ("group", "FIQ")])
def test_only_abide_s_columns_get_its_plain_names(label, shown):
    results = run({label: ["a", "a", "b", "b"] * 6, "FIQ": 90 + 30 * GROUP + np.arange(24) / 4}, label)
    assert shown in str(results)
    assert ("FIQ" in str(results)) == (shown == "FIQ")
    assert "FIQ" in set(results.associations["column"])


@pytest.mark.parametrize(
    ("labels", "reading"), [(["a", "b"] * 12, "shares differ"), (["a", "a", "b", "b"] * 6, "do not clearly differ")]
)
def test_more_clusters_than_labels_are_judged_by_their_shares(labels, reading):
    results = run({"group": labels}, "group", n_clusters=3, init="kmeans")
    counts = pd.crosstab(results.assignments["cluster"], results.assignments["label"])
    assert len(counts) == 3
    assert reading in str(results)
    assert f"commonest label is right for {counts.max(axis=1).sum() / 24:.0%}" in str(results)
    assert "mislabelled" not in page_text(results.save("out"))
