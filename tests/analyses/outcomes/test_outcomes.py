"""Scores against connectivity."""

import numpy as np
import pandas as pd
import pytest
from helpers import findings_of, scan
from scipy.stats import t as student

from hecm_neuro import InputError, cluster_cohort, load_cohort, load_results
from hecm_neuro.analyses.outcomes import OUTCOMES
from hecm_neuro.inference import Design, KernelRidge, assess_prediction
from hecm_neuro.output._results import page_of
from hecm_neuro.output.page._html import render
from workflows._cpm import cpm

N = 30
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def uniform(seed, n=N):
    return np.random.default_rng(seed).uniform(0, 1, n)


def cohort_of(gains, first=0, person=None, label=None, **columns):
    """The first four regions share a signal as strongly as each scan's gain says."""
    series = [scan(first + i, 150, network=gain) for i, gain in enumerate(gains)]
    return load_cohort(series, participants=pd.DataFrame(columns), person=person, label=label)


def run(cohort, outcome="dose", **options):
    return cluster_cohort(cohort, outcome=outcome, **{"n_clusters": 1, "n_windows": 1} | options)


def row(results, name="dose"):
    return results.outcomes.set_index("outcome").loc[name]


@pytest.fixture(scope="module")
def dosed():
    cohort = cohort_of(uniform(0), dose=10 + 5 * uniform(0), noise=uniform(1), hand=list("lr") * 15, age=uniform(2))
    return cohort, run(cohort, ["dose", "noise", "hand"], adjust="age")


def test_a_score_is_predicted_and_noise_is_not(dosed):
    _, results = dosed
    header = ["outcome", "n", "r", "r_low", "r_high", "p_value", "p_corrected", "detectable_r"]
    assert list(results.outcomes) == header
    dose, noise = row(results), row(results, "noise")
    assert dose["r_low"] < dose["r"] < dose["r_high"]
    assert (dose["n"], dose["r"] > 0.8, dose["p_corrected"]) == (N, True, 2 * dose["p_value"])
    assert (noise["p_value"] > 0.05, 0.4 < noise["detectable_r"] < 0.8) == (True, True)
    assert results.outcome_predictions.query("outcome == 'dose'")[["observed", "predicted"]].corr().iloc[0, 1] == (
        pytest.approx(dose["r"], abs=1e-4)
    )


def test_the_slopes_are_those_of_least_squares(dosed):
    cohort, results = dosed
    edges = results.outcome_edges.query("outcome == 'dose'")
    assert set(edges.query("p_corrected <= 0.05").index) == {0, 1, 2, 9, 10, 17}
    z = [np.arctanh(np.corrcoef(frame.to_numpy().T)[0, 1]) for frame in cohort.series]
    X = np.column_stack([np.ones(N), uniform(0) / uniform(0).std(), uniform(2)])
    coefficients, (squares,), *_ = np.linalg.lstsq(X, z, rcond=None)
    margin = student.ppf(0.975, N - 3) * np.sqrt(squares / (N - 3) * np.linalg.inv(X.T @ X)[1, 1])
    expected = coefficients[1] + np.array([0, -margin, margin])
    np.testing.assert_allclose(edges.iloc[0][["slope", "slope_low", "slope_high"]].astype(float), expected, atol=1e-4)


def test_newcomers_get_their_scores_and_a_replication_tests_them(dosed):
    results = load_results(dosed[1].save("out"))
    other = cohort_of(uniform(5), first=100, dose=10 + 5 * uniform(5), noise=uniform(6), age=uniform(7))
    predicted = results.predict(other)["predicted_dose"]
    np.testing.assert_allclose(predicted, dosed[1].predict(other)["predicted_dose"])
    assert np.sqrt(np.mean((predicted - 10 - 5 * uniform(5)) ** 2)) < 0.8
    replicated = load_results(results.replicate(other).save("again"))
    assert [(score.outcome, score.holds) for score in replicated.replication.outcomes] == [
        ("dose", True),
        ("noise", False),
    ]
    assert [axis.comes_back for axis in replicated.replication.axes][::2] == [True, False]
    assert "The saved model predicts dose in 30 persons that" in repr(replicated)


def test_the_figures_and_their_refusals(dosed, small):
    _, results = dosed
    assert results.plot_outcome("dose").has_data()
    assert results.plot_networks(outcome="noise").has_data()
    with pytest.raises(InputError, match="Give one of: dose, noise"):
        results.plot_outcome("hand")
    with pytest.raises(InputError, match="numeric outcome"):
        small.plot_outcome()
    assert "Predicted, held out" in render(page_of(results))
    assert "Predicted, held out" not in render(page_of(results, anonymous=True))


def test_a_confound_predicts_a_score_until_it_is_adjusted_for():
    site = np.arange(N) % 2
    cohort = cohort_of(site, dose=3 * site + uniform(0), site=np.array(["a", "b"])[site])
    assert "dose also goes with site" in repr(run(cohort))
    assert row(run(cohort, adjust="site"))["p_value"] > 0.05


@pytest.mark.parametrize("is_real", [True, False])
def test_a_score_that_varies_within_persons_is_tested_within_them(is_real):
    persons = np.arange(36) // 3
    of_person = uniform(0, 12)[persons]
    dose = of_person + uniform(1, 36)
    results = run(cohort_of(dose if is_real else of_person, person="who", who=persons, dose=dose))
    assert (results.outcome_tests[0].within_persons, row(results)["n"]) == (True, 12)
    assert (row(results)["p_value"] <= 0.05, (results.outcome_edges["p_corrected"] <= 0.05).any()) == (is_real,) * 2


def test_a_persons_other_scans_do_not_predict_their_score():
    persons = np.arange(36) // 3
    fingerprints = np.eye(10) + 0.3 * np.random.default_rng(0).normal(size=(12, 10, 10))
    table = pd.DataFrame({"who": persons, "dose": uniform(3, 12)[persons]})
    cohort = load_cohort([scan(i) @ fingerprints[i // 3] for i in range(36)], participants=table, person="who")
    assert (row(run(cohort))[["n", "p_value"]] >= [12, 0.05]).all()


def test_the_dynamics_can_carry_a_score():
    dose = uniform(0)
    is_early = (np.arange(150) < 75)[:, None]
    series = [scan(i, 150, network=np.sqrt(np.where(is_early, share, 1 - share)) / 2) for i, share in enumerate(dose)]
    results = run(load_cohort(series, participants=pd.DataFrame({"dose": dose})), n_windows=8)
    assert results.outcome_tests[0].view == "course"
    assert "The dynamics carry that" in repr(results)


def test_missing_values_and_the_reference_group():
    dose = np.where(np.arange(N) < 4, np.nan, uniform(0))
    age = np.where(np.arange(N) == 9, np.nan, uniform(1))
    cohort = cohort_of(uniform(0), label="dx", dose=dose, age=age, dx=["control", "patient"] * 15)
    results = run(cohort, adjust="age", reference="control")
    assert (row(results)["n"], results.outcome_tests[0].n_lacking_covariates) == (25, 1)
    assert row(results)["r"] == pytest.approx(row(run(cohort, adjust="age"))["r"], abs=1e-4)


def test_scans_beyond_the_kernels_are_predicted_too(dosed, monkeypatch):
    monkeypatch.setattr("hecm_neuro.search._kernels._MAX_SEARCHED", 18)
    found = row(run(dosed[0]))
    assert (found["n"], found["r"] > 0.75, found["p_value"] < 0.01) == (N, True, True)


@pytest.mark.parametrize(
    ("options", "dose", "status"),
    [({"adjust": "twice"}, uniform(0), "confounded"), ({}, np.where(np.arange(N) < 7, uniform(0), np.nan), "too_few")],
)
def test_a_score_that_cannot_be_tested_says_why(options, dose, status):
    results = load_results(run(cohort_of(uniform(0), dose=dose, twice=2 * uniform(0)), **options).save("out"))
    assert [test.status for _, test in findings_of(results, OUTCOMES).untested] == [status]
    assert np.isnan(row(results)["r"])


def test_a_true_r_of_the_detectable_size_passes_four_times_in_five():
    """One trait holds the score's share of the features, so that the held-out r scatters about a known value."""
    design = Design.without_covariates(np.arange(60))

    def assess(strength, seed):
        rng = np.random.default_rng(seed)
        score = rng.normal(size=60)
        features = rng.normal(size=(60, 300)) + strength * np.outer(score, rng.normal(size=300))
        operator = KernelRidge.from_gram(features @ features.T, design, 300).held_out_score_operator
        return assess_prediction(score, design, [operator.__matmul__], rng)

    tests = [assess(0.075, seed) for seed in range(60)]
    true_r = np.mean([test.r for test in tests])
    assert true_r == pytest.approx(np.mean([test.detectable_r for test in tests]), abs=0.06)
    assert np.mean([test.p_value <= 0.05 for test in tests]) == pytest.approx(0.8, abs=0.13)
    assert np.mean([test.r_low <= true_r <= test.r_high for test in tests]) >= 0.9


def test_the_rival_is_the_protocols_loop():
    rng = np.random.default_rng(0)
    score = rng.normal(size=25)
    edges = rng.normal(size=(25, 40)) + np.outer(score, np.linspace(-1, 1, 40))
    expected = []
    for held_out in range(25):
        rest = np.arange(25) != held_out
        r = np.corrcoef(score[rest], edges[rest].T)[0, 1:]
        selected = 2 * student.sf(np.abs(r) * np.sqrt(22 / (1 - r**2)), 22) < 0.01
        X = np.column_stack([np.ones(25), edges @ (selected & (r > 0)), edges @ (selected & (r < 0))])
        expected.append(X[held_out] @ np.linalg.lstsq(X[rest], score[rest], rcond=None)[0])
    np.testing.assert_allclose(cpm(edges, score), expected, atol=1e-6)


def test_age_is_predicted_in_a_real_cohort(data):
    folder = data / "other-cohorts/children"
    assert row(run(load_cohort(folder, participants=folder / "scans.tsv"), "age"), "age")["r"] > 0.85


def test_a_model_is_not_tested_on_what_it_has_learnt():
    """The second session has new scans of the same persons, whose score is noise."""
    fingerprints = np.eye(10) + 0.3 * np.random.default_rng(0).normal(size=(N, 10, 10))

    def session(first, dose):
        series = {f"p{i}": scan(first + i) @ fingerprints[i] for i in range(N)}
        return load_cohort(series, participants=pd.DataFrame({"participant_id": list(series), "dose": dose}))

    results = run(session(0, uniform(0)))
    assert results.replicate(session(100, uniform(0))).replication.untested_outcomes == ("dose",)
    assert results.replicate(session(100, uniform(1))).replication.outcomes[0].n == N
    with pytest.warns(UserWarning, match="trained on 30 of these scans"):
        results.predict(session(0, uniform(0)))


def test_a_stable_trait_with_noisy_retests_is_predicted_as_the_persons_means():
    persons = np.arange(40) // 2
    trait = uniform(0, 20)[persons]
    results = run(cohort_of(trait, person="who", who=persons, dose=trait + 0.8 * uniform(1, 40)))
    assert (row(results)["p_value"] > 0.05, results.outcome_tests[0].of_means.r > 0.5) == (True, True)
    predicted = results.predict(cohort_of(trait, 100, person="who", who=persons))["predicted_dose"]
    assert np.corrcoef(predicted, trait)[0, 1] > 0.6


def test_relatives_who_differ_are_compared_between_families():
    results = run(cohort_of(uniform(0), person="family_id", family_id=np.arange(N) // 2, dose=uniform(0)))
    assert (results.outcome_tests[0].within_persons, row(results)["n"], row(results)["r"] > 0.8) == (False, 15, True)


def test_one_protocol_for_everyone_can_be_adjusted_for_its_order():
    dose = np.tile([0, 1, 2, 0], 10)
    cohort = cohort_of(dose / 3, person="who", who=np.arange(40) // 4, dose=dose, order=np.arange(40) % 4 + 0.5)
    results = run(cohort, adjust="order")
    assert (row(results)["p_value"] < 0.01, results.outcome_edges["p_corrected"][0] < 0.01) == (True, True)


def test_what_could_mislead_is_said():
    dx = np.arange(N) % 2
    typo = np.where(np.arange(N) == 0, 250, 20 + 30 * uniform(1))
    cohort = cohort_of(dx, label="dx", dx=dx, dose=30 * dx + uniform(0), years=typo, mean_fd=0.1 + uniform(2))
    results = run(cohort, ["dose", "years", "mean_fd", "dx"], adjust="motion")
    scores = {score.column.name: score for score in findings_of(results, OUTCOMES).scores}
    assert [column.name for column in scores["dose"].confounds] == ["dx"]
    assert {name: score.has_outlier for name, score in scores.items()} == {"dose": False, "dx": False, "years": True}


def test_no_power_is_promised_where_nothing_can_pass():
    design = Design.without_covariates(np.arange(8))
    test = assess_prediction(uniform(0, 8), design, [np.flipud], np.random.default_rng(0), level=0.05 / 8)
    assert test.detectable_r == 1
