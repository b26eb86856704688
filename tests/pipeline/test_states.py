"""States of the same people, and adjusted groups, from the files to the page and to new scans."""

from io import StringIO

import numpy as np
import pandas as pd
import pytest
from helpers import QUICK, assignments, findings_of, same, summary, write_series
from searching import with_states

from hecm_neuro import HECM, InputError, cluster_cohort, load_cohort, load_results
from hecm_neuro.analyses.clusters._analysis import CLUSTERS
from hecm_neuro.analyses.map._analysis import MAP
from hecm_neuro.analyses.replication._analysis import REPLICATION
from workflows._abide import tensors
from workflows._nulls import continuum

PERSONS = np.arange(64) // 2
STATES = np.arange(64) % 2
REGIONS = [f"area_{number}" for number in range(40)]


@pytest.fixture(scope="module")
def series():
    return with_states(PERSONS, STATES, strength=0.45, individuality=1.6)


@pytest.fixture
def folders(series):
    """Two cohorts of sixteen persons, each awake and sedated."""
    for folder, part in (("first", series[:32]), ("second", series[32:])):
        for state, name in enumerate(("awake", "sedated")):
            write_series(part[state::2], folder, f"sub-{folder}{{0:02}}_cond-{name}_timeseries.tsv", columns=REGIONS)


@pytest.mark.filterwarnings("ignore:Some subjects are unlike")
def test_states_replicate_in_another_cohort_and_not_in_their_own(folders, cli):
    cli("run", "first", "--scans", "each", "--label", "cond", *QUICK, "--out", "out")
    results = load_results("out")
    table = assignments("out")
    assert same(table["cluster"], table["label"])
    assert ((table["score"] > 0) == table["cluster"]).all()
    assert findings_of(results, CLUSTERS).repeats.reading == "states"
    assert findings_of(results, MAP).persons.value_counts().tolist() == [2] * 16
    assert summary("out")["evidence"]["within_persons"]
    assert summary("out")["stability"]["overall"] > 0.8
    assert results.settings.fitting.within_persons == "auto"

    def predicted(folder):
        return pd.read_csv(StringIO(cli("predict", "out", folder).out), sep="\t")["cluster"]

    assert predicted("first").equals(table["cluster"])
    assert predicted("second").equals(table["cluster"])
    cli("replicate", "out", "second", "--out", "again")
    assert findings_of(load_results("again"), REPLICATION).verdict == "replicates"
    printed = cli("replicate", "out", "first", "--out", "itself").out
    assert findings_of(load_results("itself"), REPLICATION).verdict == "same_scans"
    assert printed.startswith("This is no replication")


def test_replicate_keeps_to_the_saved_level(folders, cli):
    cli("run", "first", "--scans", "each", "--within-persons", "never", *QUICK, "--out", "out")
    cli("replicate", "out", "second", "--out", "again")
    for folder in ("out", "again"):
        assert {trial["within_persons"] for trial in summary(folder)["evidence"]["trials"]} == {False}


@pytest.mark.filterwarnings("ignore:Some subjects are unlike")
def test_a_newcomers_offset_is_taken_out_of_their_scores(series):
    X = tensors(series)
    model = HECM(center=True, within_persons="always").fit(X[:20], groups=PERSONS[:20])
    sedated = model.labels_[1]
    together = np.sum((model.predict(X[20:], groups=PERSONS[20:]) == sedated) != STATES[20:])
    assert together == 0
    spreads = [np.abs(model.decision_function(X[20:], groups=groups)).std() for groups in (PERSONS[20:], None)]
    assert spreads[0] < 0.8 * spreads[1]
    np.testing.assert_array_equal(model.predict(X[:20], groups=PERSONS[:20]), model.labels_)


def test_a_forced_search_needs_repeats_and_the_search(cohort, folders, cli):
    forced = "--within-persons", "always"
    assert "this cohort has none. Keep each person's scans" in cli("run", cohort, *forced, status=2).err
    refusal = cli("run", "first", "--scans", "each", *forced, "--init", "kmeans", status=2).err
    assert "cannot be combined with --init kmeans" in refusal
    refusal = cli("run", "first", "--scans", "each", *forced, "--label", "cond", "--reference", "awake", status=2).err
    assert "Outside the reference group" in refusal
    X = np.random.default_rng(0).normal(size=(12, 4, 4))
    with pytest.raises(InputError, match="groups=persons"):
        HECM(within_persons="always").fit(X)
    with pytest.raises(InputError, match="needs connectivity tensors"):
        HECM(within_persons="always").fit(X, groups=np.arange(12) // 2)
    with pytest.raises(InputError, match="got True"):
        HECM(within_persons=True).fit(X)


@pytest.mark.filterwarnings("ignore:Some subjects are unlike")
def test_an_adjusted_model_assigns_newcomers_whatever_their_covariates(tmp_path):
    rng = np.random.default_rng(0)
    groups = np.arange(80) % 2
    dose = rng.normal(size=80) + 0.7 * groups * (np.arange(80) < 40)  # It overlaps with the groups in training only.
    series = continuum(0, np.arange(80), covariates=np.column_stack([0.4 * dose, 0.7 * groups]))
    first, second = (
        load_cohort(series[rows], participants=pd.DataFrame({"dose": dose[rows]}))
        for rows in (slice(40), slice(40, 80))
    )
    results = cluster_cohort(first, n_windows=4, adjust="dose")
    clusters = results.assignments["cluster"]
    assert same(clusters, groups[:40])
    assert abs(np.corrcoef(results.assignments["axis_1"], dose[:40])[0, 1]) < 1e-3
    results.save(tmp_path / "out")
    for model in (results, load_results(tmp_path / "out")):
        assert model.predict(first)["cluster"].tolist() == clusters.tolist()
        assert model.predict(second)["cluster"].tolist() == clusters.tolist()
    assert results.replicate(second).assignments["predicted"].tolist() == clusters.tolist()
