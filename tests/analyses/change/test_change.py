"""--change: each person as their later scan less their earlier."""

import numpy as np
import pandas as pd
import pytest
from helpers import QUICK, assignments, page_text, scan, write_series

from hecm_neuro import InputError, SlidingWindowConnectivity, cluster_cohort, load_cohort, load_results
from hecm_neuro.search._features import cohort_whitener, scan_features
from hecm_neuro.tensor import LocalTensors

N = 20
TREATED = np.arange(N) % 2
pytestmark = pytest.mark.usefixtures("remembered_search")


def trial(names=("1", "2"), first=0, before=False, **columns):
    """The treated gain a network, unless they had it `before`. A column has its earlier values and then its later."""
    series = [scan(first + i, network=before and TREATED[i]) for i in range(N)]
    series += [scan(first + 50 + i, network=TREATED[i]) for i in range(N)]
    table = pd.DataFrame(
        {
            "participant_id": [f"p{i:02}" for i in range(N)] * 2,
            "visit": np.repeat(names, N),
            "arm": [("placebo", "drug")[arm] for arm in TREATED] * 2,
            **columns,
        }
    )
    return series, table


def run(series, table, change="visit", **options):
    return cluster_cohort(
        load_cohort(series, participants=table, label="arm", change=change), **{"n_windows": 4} | options
    )


@pytest.fixture(scope="module")
def results():
    rng = np.random.default_rng(0)
    usual = rng.normal(40, 10, N)
    symptoms = np.r_[usual, usual - 10 * TREATED + rng.normal(size=N)].round(1)
    columns = {
        "symptoms": symptoms,
        "age": np.r_[20 + np.arange(N), 21 + np.arange(N)],
        "mean_fd": [0.1] * N + [0.2] * N,
    }
    return run(*trial(**columns), outcome="symptoms")


def test_a_person_is_one_tensor_after_less_before(results):
    X = SlidingWindowConnectivity(4).fit_transform(trial()[0])
    clusters = results.assignments["cluster"].to_numpy()
    assert results.assignments["participant_id"].tolist() == [f"p{i:02}" for i in range(N)]
    np.testing.assert_allclose(results.averages[1], (X[N:] - X[:N])[clusters == 1].mean(axis=0), atol=1e-5)
    assert (results.evidence.verdict, results.agreement.misclassified) == ("distinct", 0)
    surviving = results.label_edges.query("p_corrected <= 0.05")
    assert len(surviving) == 6
    assert (surviving["difference"] > 0).all()


def test_the_search_takes_each_scans_view_and_then_the_difference():
    X = SlidingWindowConnectivity(8).fit_transform(trial()[0])
    pairs = np.stack([X[:N], X[N:]], axis=-1)
    whitener = cohort_whitener(LocalTensors.of(pairs, 1))
    np.testing.assert_allclose(whitener, cohort_whitener(LocalTensors.of(X, 1)), atol=1e-5)
    for view in ("average", "course", "fluctuation"):
        before, after, change = (
            scan_features(tensor[None], whitener, [view])[0][view][0] for tensor in (X[1], X[N + 1], pairs[1])
        )
        np.testing.assert_allclose(change, after - before, atol=1e-6)


def test_a_score_becomes_its_change_and_a_covariate_keeps_its_level(results):
    table = results.participants
    assert table["symptoms"].groupby(TREATED).mean().round(-1).tolist() == [0, -10]
    assert (table["age"][0], table["motion"][0]) == (20.5, 0.15)
    assert results.outcomes["r"][0] > 0.8
    assert "predicts the change in symptoms" in repr(results)


def test_adjusting_for_motion_removes_what_its_change_caused():
    noise = np.random.default_rng(0).uniform(0.9, 1.1, 2 * N)
    factors = np.where(TREATED, 2.0, 1.0)  # Everyone's mean motion is about the same.
    series, table = trial(mean_fd=noise * np.r_[1 / (1 + factors), factors / (1 + factors)] / 2)
    adjusted = run(series, table, adjust="motion")
    assert adjusted.label_edges["p_corrected"].min() > 0.05
    assert adjusted.evidence.verdict != "distinct"


def test_the_page_says_whether_the_labels_differed_before(results):
    assert "Before the change, no difference" in page_text(results.save("results"))
    assert repr(load_results("results")) == repr(results)
    apart = run(*trial(before=True))
    assert "already differed before, in 6 edges" in repr(apart)
    assert apart.label_edges["p_corrected"].min() > 0.05


@pytest.mark.parametrize(
    ("names", "change"),
    [
        (("pre", "post"), "visit"),
        (("T2", "T10"), "visit"),
        (("baseline", "6 months"), "Visit"),
        (("sc", "bl"), "visit"),
        (("pretreatment", "posttreatment"), "visit"),
        (("2020-01-15", "2020-06-01"), "visit"),
        (("-7", "-1"), "visit"),
        (("z", "a"), "visit=Z, a"),
    ],
)
def test_the_earlier_session_is_known_by_its_name_or_as_stated(names, change):
    series, table = trial(names)
    found = run(series[::-1], table[::-1], change, n_windows=1)
    assert found.graph(label="drug").edges[0, 1]["weight"] > 0.5


@pytest.mark.parametrize(
    "names",
    [
        ("drug", "saline"),
        ("post", "6 months"),
        ("1 year", "6 months"),
        ("prednisone", "placebo"),
        ("run-in", "pre"),
        ("day-7", "day-1"),
        ("15012020", "01062020"),
    ],
)
def test_an_order_that_the_names_do_not_prove_is_asked_for(names):
    with pytest.raises(InputError, match="the earlier first"):
        run(*trial(names))


def test_those_with_one_session_are_named_and_cost_the_others_nothing(cli):
    series, _ = trial()
    write_series(series[:N], name="sub-{:02}_ses-1.tsv")
    write_series([*series[N:-2], series[-2][:40]], name="sub-{:02}_ses-2.tsv")
    write_series([scan(200, volumes=70)], name="sub-{:02}_ses-3.tsv")
    printed = cli("run", "series", "--change", "ses=1,2", *QUICK, "--out", "out")
    assert "leaves out 2 persons" in printed.out
    found = load_results("out")
    unused = found.account.query("status != 'used'")["name"].str.removeprefix("series/")
    assert sorted(unused) == ["sub-01_ses-3.tsv", "sub-19_ses-1.tsv", "sub-19_ses-2.tsv", "sub-20_ses-1.tsv"]
    assert (len(found.assignments), found.cohort.n_volumes) == (N - 2, 80)


def test_a_tensors_folder_and_a_later_keyword_give_the_same_change(cli, results):
    series, table = trial()
    later = cluster_cohort(load_cohort(series, participants=table, scans="each"), n_windows=4, change="visit")
    np.testing.assert_array_equal(later.averages, results.averages)
    write_series(series[:N], name="sub-{:02}_ses-1.tsv")
    write_series([*series[N:], scan(200)], name="sub-{:02}_ses-2.tsv")
    cli("tensors", "series", "--scans", "each", *QUICK, "--out", "stored")
    cli("run", "stored", "--change", "ses", "--quiet", "--out", "out")
    stored = load_results("out")
    np.testing.assert_allclose(stored.averages, results.averages, atol=1e-5)
    assert "sub-21_ses-2.tsv" in stored.account.query("status != 'used'")["name"].tolist()
    cli("predict", "out", "series", "--skip-incompatible", "--out", "predicted.tsv")
    assert pd.read_csv("predicted.tsv", sep="\t")["cluster"].equals(assignments("out")["cluster"])


def test_a_model_of_change_predicts_and_replicates_in_changes(results):
    series, table = trial(first=200, symptoms=np.r_[np.zeros(N), -10.0 * TREATED + np.arange(N) / 10])
    other = load_cohort(series, participants=table, scans="each")
    predicted = results.predict(other)
    assert predicted["cluster"].tolist() == results.assignments["cluster"].tolist()
    assert np.corrcoef(predicted["predicted_symptoms"], TREATED)[0, 1] < -0.8
    assert results.replicate(other).replication.adjusted_rand == 1


@pytest.mark.parametrize(
    "options", [{"init": "likelihood"}, {"recipe": "paper"}, {"reference": "placebo"}, {"compare": True}]
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_every_way_to_cluster_takes_changes(options):
    found = run(*trial(age=np.tile(np.arange(N) % 7, 2)), adjust="age", **options)
    assert len(found.label_edges.query("p_corrected <= 0.05")) == 6
    assert "Every result is of the change" in page_text(found.save("results"))


@pytest.mark.parametrize(("names", "offer"), [(("1", "2"), "--change visit."), (("x", "y"), "--change visit=x,y.")])
def test_a_label_of_persons_with_sessions_is_offered_the_change(names, offer):
    series, table = trial(names)
    assert offer in repr(
        cluster_cohort(load_cohort(series, participants=table, label="arm", scans="each"), n_windows=1)
    )


def test_nothing_is_offered_for_runs_or_for_a_label_of_sessions():
    series, table = trial()
    for label, columns in (("visit", table), ("arm", table.rename(columns={"visit": "run"}))):
        cohort = load_cohort(series, participants=columns, label=label, scans="each")
        assert "--change" not in repr(cluster_cohort(cohort, n_windows=1))


def test_dates_are_not_offered_as_sessions():
    series, table = trial()
    for i, day in enumerate(f"2021{month:02}{1 + i:02}" for month in (1, 6) for i in range(N)):
        write_series([series[i]], name=f"sub-p{i % N:02}_ses-{day}.tsv")
    options = {"participants": table[:N].drop(columns="visit"), "label": "arm"}
    summary = repr(cluster_cohort(load_cohort("series", scans="each", **options), n_windows=1))
    assert "sessions in a column" in " ".join(summary.split())
    assert "2021" not in summary
    with pytest.raises(InputError, match="Number each person's sessions"):
        load_cohort("series", change="ses", **options)


def test_a_label_that_only_restates_the_sessions_is_refused():
    series, table = trial()
    with pytest.raises(InputError, match="everyone has both"):
        run(series, table.assign(arm=table["visit"].map({"1": "ill", "2": "well"})))


def test_a_number_that_changes_alike_keeps_its_level():
    years = 10 + np.arange(N) % 9
    slip = np.arange(N) == 3
    found = run(*trial(edu=np.r_[years, years + slip], interview_age=np.r_[12 * years, 13 * years]), n_windows=1)
    np.testing.assert_array_equal(found.participants["edu"], years + slip / 2)
    np.testing.assert_array_equal(found.participants["interview_age"], 12.5 * years)


def test_an_earlier_difference_in_dynamics_is_named():
    series, table = trial()
    rng = np.random.default_rng(0)
    for i in np.flatnonzero(TREATED):  # Four regions couple in the first half, and oppose each other in the second.
        signs = np.where(np.arange(80)[:, None] < 40, 1, [1, -1, 1, -1])
        series[i][:, :4] += 2 * rng.normal(size=(80, 1)) * signs
    assert "their dynamics. Groups that start apart" in " ".join(repr(run(series, table)).split())


def test_a_change_that_the_clusters_follow_is_offered_as_an_outcome():
    symptoms = np.r_[np.zeros(N), -10.0 * TREATED + np.arange(N) / 10]
    series, table = trial(symptoms=symptoms)
    cohort = load_cohort(series, participants=table.drop(columns="arm"), change="visit")
    summary = " ".join(repr(cluster_cohort(cohort, n_windows=1)).split())
    assert "--outcome symptoms" in summary
    assert "--adjust symptoms" not in summary
