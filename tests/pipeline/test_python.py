"""The whole analysis from Python."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import QUICK, findings_of, labelled, page_text, people, same, scan, scans, small_cohort

from hecm_neuro import (
    InputError,
    InputWarning,
    SlidingWindowConnectivity,
    cluster_cohort,
    load_abide,
    load_cohort,
    load_results,
    read_series,
)
from hecm_neuro.analyses.clusters._analysis import CLUSTERS
from hecm_neuro.output._results import page_of
from workflows._abide import mislabelled, planted, pooled

pytestmark = pytest.mark.usefixtures("remembered_search")

USM_BY_1_0_0 = "0000100000000001010000010010001011000000000100001100000001000000010"


@pytest.mark.filterwarnings("ignore:The cohort spans 2 sites")
def test_paths_arrays_and_the_command_agree(cohort, cli):
    cli("run", *labelled(cohort), *QUICK, "--adjust", "motion", "--out", "out")
    table = pd.read_csv(cohort / "participants.tsv", sep="\t")
    frames = read_series(cohort)
    before = set(Path().rglob("*"))
    cohorts = [
        load_cohort(cohort, participants=cohort / "participants.tsv", label="group"),
        load_cohort([frame.to_numpy() for frame in frames], participants=table, label="group"),
        load_cohort(frames, participants=table[::-1].set_index("participant_id"), label="group"),
        load_cohort(
            {frame.attrs["participant_id"]: frame.to_numpy() for frame in frames},
            participants=table[::-1],
            label="group",
        ),
    ]
    for loaded in cohorts:
        pd.testing.assert_frame_equal(
            cluster_cohort(loaded, n_windows=4, adjust=["motion"]).assignments, load_results("out").assignments
        )
    assert set(Path().rglob("*")) == before


def test_a_cohort_shows_what_it_holds():
    series = scans()
    series[2][:, :3] = 0
    series[4][:, 9] = 0
    with pytest.warns(InputWarning) as caught:
        cohort = load_cohort(
            [*series[:-1], series[-1][:70]], participants=people(dx=list("ab") * 6, mean_fd=0.1), label="dx"
        )
    assert "Left out: sub-03 (missing regions)." in [str(warning.message) for warning in caught]
    assert cohort.excluded[["participant_id", "reason"]].to_numpy().tolist() == [["sub-03", "missing regions"]]
    assert {"label", "dx", "motion", "mean_fd"} < set(cohort.participants)
    assert (len(cohort), len(cohort.regions)) == (11, 9)
    np.testing.assert_array_equal(cohort.series[0], series[0][:70, :9])
    assert repr(cohort).startswith("Your cohort: 11 subjects, 9 regions, 70 volumes.")
    assert "<p>Left out: 1 (missing regions).</p>" in cohort._repr_html_()
    assert "Left out: sub-03 (missing regions)." in cluster_cohort(cohort, n_windows=4).warnings


def test_results_are_the_same_once_saved(small):
    again = load_results(small.save("out"))
    for name in ("assignments", "associations", "participants", "networks"):
        pd.testing.assert_frame_equal(getattr(again, name), getattr(small, name))
    assert (again.evidence, again.ceiling, again.stability, again.fit) == (
        small.evidence,
        small.ceiling,
        small.stability,
        small.fit,
    )
    assert repr(again) == repr(small) == repr(pickle.loads(pickle.dumps(small)))
    assert small._repr_html_().startswith(f"<p>{page_of(small).summary()[0]}</p>")
    pd.testing.assert_frame_equal(again.predict(small_cohort(6, 100)), small.predict(small_cohort(6, 100)))
    assert "cluster_cohort(cohort, n_windows=8)" in page_text("out")


def test_predictions_have_scores_and_flags(small):
    predicted = small.predict(small_cohort(8, 100))
    assert (
        predicted["cluster"].tolist() == (predicted["score"] > 0).tolist() == small.assignments["cluster"][:8].tolist()
    )
    odd = scan(0) + 9 * scan(1)[:, :1] * [1, -1, 1, -1, 1, -1, 1, -1, 1, -1]
    with pytest.warns(InputWarning, match="is unreliable: odd"):
        assert small.predict(load_cohort({"odd": odd, "plain": scan(200)}))["unusual"].tolist() == [True, False]
    with pytest.raises(InputError, match="not the model's 10"):
        small.predict(load_cohort(scans(3, regions=12)))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: load_cohort(scans(), participants=people(11)), "cannot be matched by position"),
        (lambda: load_cohort([scan(0).T] * 3), "signals show that the columns are volumes"),
        (lambda: load_cohort([scan(0)[:, 0]]), "list of \\(volumes, regions\\) arrays"),
        (lambda: load_cohort([]), "No scans"),
        (lambda: load_cohort(scans(), label="dx"), "--participants"),
        (lambda: load_cohort(scans(), scans="all"), '"each" or "join"'),
        (lambda: load_cohort(scans(), missing="both"), '"regions" or "subjects"'),
        (lambda: load_abide("USM", pipeline="spm"), "no pipeline 'spm'"),
        (lambda: cluster_cohort(scans()), "from load_cohort"),
        (lambda: cluster_cohort(small_cohort(), 0), "n_clusters must be"),
        (lambda: cluster_cohort(small_cohort(), n_windows=4, step=2), "both set the spacing"),
        (lambda: cluster_cohort(small_cohort(), init="random"), "init one of"),
        (lambda: load_results("nowhere"), "no readable results.json"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_usm_has_the_clusters_of_release_1_by_the_likelihood(data):
    results = cluster_cohort(load_abide("USM", data_dir=data / "abide"), init="likelihood", random_state=0)
    assert "".join(results.assignments["cluster"].astype(str)) == USM_BY_1_0_0
    assert results.evidence.verdict == "untested"
    assert results.associations.iloc[0][["column", "target"]].tolist() == ["func_mean_fd", "axis_1"]
    assert results.participants["ADOS_TOTAL"].min() >= 0
    assert results.cohort.window_seconds == 40


@pytest.mark.parametrize("strength", [0.5, 0.0])
def test_a_network_across_two_sites(data, strength):
    series, sites = pooled(data / "abide", USM=67, NYU=67)
    series, groups = planted(series, strength, 1)
    results = cluster_cohort(
        load_cohort(series, participants=pd.DataFrame({"site": sites})), n_windows=8, adjust="site"
    )
    assert (
        (results.evidence.verdict == "distinct")
        == (mislabelled(results.assignments["cluster"], groups) <= 3)
        == bool(strength)
    )


def test_a_reference_group_gets_no_cluster():
    # Controls have no network. Half of the patients have it in the first regions, and half in the last.
    series = [scan(i, network=i % 3 > 0) for i in range(30)]
    series[2::3] = [values[:, ::-1] for values in series[2::3]]
    cohort = load_cohort(series, participants=people(30, dx=["Control", "patient", "patient"] * 10), label="dx")
    results = load_results(cluster_cohort(cohort, n_windows=4, reference="control").save("out"))
    assert (set(results.assignments["label"]), len(results.reference)) == ({"patient"}, 10)
    assert same(results.assignments["cluster"], np.arange(20) % 2)
    assert set(results.networks["against"]) == {"Control"}
    np.testing.assert_allclose(
        results.reference_average, SlidingWindowConnectivity(4).fit_transform(series[::3]).mean(axis=0), atol=1e-5
    )
    contrasts = findings_of(results, CLUSTERS).differences.contrasts
    assert [(contrast.cluster, contrast.against) for contrast in contrasts] == [(0, "Control"), (1, "Control")]
    assert page_text("out").count("<th>Control (z)</th>") == 2
