"""Studies whose design could mislead, from the scans to the summary."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import changed, charts_of, findings_of, page_text, scan, small_cohort, write_series

from hecm_neuro import InputError, InputWarning, cluster_cohort, load_cohort, load_results
from hecm_neuro.analyses.clusters._analysis import CLUSTERS
from hecm_neuro.analyses.columns._analysis import COLUMNS
from hecm_neuro.analyses.columns._patterns import hidden_patterns
from hecm_neuro.analyses.comparison._analysis import COMPARISON
from hecm_neuro.analyses.labels._analysis import LABELS
from hecm_neuro.analyses.replication._analysis import REPLICATION
from hecm_neuro.mixture import fit_by_likelihood
from hecm_neuro.output._results import page_of
from hecm_neuro.output.page._html import render

N = 24
GROUP = np.arange(N) % 2
DX = np.array(["control", "patient"])[GROUP]
pytestmark = [pytest.mark.filterwarnings("ignore::UserWarning"), pytest.mark.usefixtures("remembered_search")]


def two_groups():
    return [scan(i, network=group) for i, group in enumerate(GROUP)]


def load(series, columns=None, **options):
    table = pd.DataFrame(columns) if columns else None
    return load_cohort(series, participants=table, **({"label": "dx"} if columns and "dx" in columns else {}) | options)


def run(series, columns=None, **options):
    return cluster_cohort(load(series, columns), **{"n_windows": 1} | options)


def named(columns):
    return [column.name for column in columns]


def advised(results):
    column = findings_of(results, COLUMNS).followed.to_adjust
    return column and column.as_option


def followed(results):
    return named(link.column for link in findings_of(results, COLUMNS).followed.by_clusters.named)


@pytest.mark.parametrize("scanner", [["Prisma", "Trio"] * 12, [1, 2, 3, 2] * 6, list("abcd") * 6])
def test_a_column_that_determines_the_label_opens_the_summary(scanner):
    results = run(two_groups(), {"dx": DX, "scanner": scanner})
    assert named(findings_of(results, LABELS).confounding.complete) == ["scanner"]
    assert "scanner" in page_of(results).summary()[0]
    assert advised(results) is None


def test_a_partial_confound_is_named_before_the_agreement():
    coil = np.where(np.arange(N) < 2, 1 - GROUP, GROUP).astype(str)
    results = run(two_groups(), {"dx": DX, "coil": np.char.add("c", coil), "hand": list("llrr") * 6})
    confounding = findings_of(results, LABELS).confounding
    assert (confounding.complete, named(link.column for link in confounding.unadjusted)) == ({}, ["coil"])
    assert repr(results).index("coil") < repr(results).index("mislabelled")
    assert advised(results) is None  # The label explains the clusters better.


def test_a_column_that_only_patients_have_does_not_determine_the_label():
    drug = np.where(GROUP, np.array(list("aabb") * 6), None)
    results = run(two_groups(), {"dx": DX, "drug": drug}, adjust="drug")
    assert not any("determines" in warning for warning in results.warnings)
    assert findings_of(results, LABELS).confounding.complete == {}


def censored(series, i):
    series[5 : 35 + i] = np.nan
    return series


def without_a_region(series, _):
    series[:, 9] = 0
    return series


def with_identical_regions(series, _):
    series[:, 9] = series[:, 8]
    return series


@pytest.mark.parametrize(
    ("spoil", "fact"),
    [
        (censored, "scan_censored"),
        (lambda series, i: np.vstack([series, scan(100 + i)[: 5 + i]]), "scan_volumes"),
        (without_a_region, "scan_missing_regions"),
        (with_identical_regions, "scan_flaws"),
    ],
)
def test_a_fact_of_the_scans_is_screened_against_clusters_and_labels(spoil, fact):
    series = [spoil(values, i) if i % 2 else values for i, values in enumerate(two_groups())]
    results = load_results(run(series, {"dx": DX}).save("out"))
    assert followed(results) == named(findings_of(results, LABELS).confounding.complete) == [fact]


def test_repetition_times_and_runs_are_screened_and_kept_with_the_tensors(cli):
    for i, values in enumerate(two_groups()):
        for run_number in range(1, 3 + (i % 4 == 1 or i % 8 == 3)):
            name = f"sub-{i:02}_run-{run_number}_timeseries"
            write_series([values + scan(100 * run_number + i)], name=f"{name}.tsv")
            Path("series", f"{name}.json").write_text(f'{{"RepetitionTime": {2 + i % 2}}}')
    cli("tensors", "series", "--scans", "join", "--windows", 1, "--out", "tensors")
    assert set(followed(cluster_cohort(load_cohort("tensors")))) == {"scan_t_r", "scan_runs"}


def test_a_fact_can_be_adjusted_for_and_newcomers_get_the_same():
    series = [censored(values, 0) if i % 2 else values for i, values in enumerate(two_groups())]
    assert advised(run(series)) == "scan_censored"
    adjusted = run(series, adjust="scan_censored")
    assert followed(adjusted) == []
    assert adjusted.predict(load(series))["cluster"].equals(adjusted.assignments["cluster"])


def test_clusters_of_short_and_long_scans_are_said_to_differ_in_noise():
    matrices = [np.corrcoef(scan(i, volumes=(60, 600)[i % 2], regions=30).T) for i in range(N)]
    results = cluster_cohort(load(matrices, {"dx": DX}))
    assert findings_of(results, COLUMNS).followed.noise_ratio == pytest.approx(10**0.5, rel=0.2)
    assert findings_of(run(two_groups()), COLUMNS).followed.noise_ratio is None


@pytest.mark.parametrize("factor", [0.67, 1, 1.5])
def test_a_difference_in_spread_is_reported_as_such(factor):
    noise = np.random.default_rng(0).normal(size=(N, 20, 20))
    matrices = np.tanh(0.3 + 0.03 * np.where(GROUP, factor, 1)[:, None, None] * (noise + noise.swapaxes(1, 2)))
    matrices[:, range(20), range(20)] = 1
    results = cluster_cohort(load(list(matrices), {"dx": DX}), 1)
    (finding,) = findings_of(results, LABELS).contrasts
    assert finding.contrast.spread_ratio == pytest.approx(factor, rel=0.06)
    assert not finding.any_survives
    assert ("differ in spread" in repr(results)) == (factor != 1)


def test_advice_names_the_best_column_and_nothing_that_is_studied():
    rng = np.random.default_rng(0)
    age = 10 + 10 * GROUP + rng.normal(0, 2, N)
    columns = {
        "age": age,
        "voxels": np.array(["3 mm", "2 mm"])[GROUP],
        "mean_fd": 0.2 + GROUP / 5 + rng.normal(0, 0.07, N),
    }
    results = run(two_groups(), columns)
    assert advised(results) == "voxels"
    assert not {"voxels", "age"} & set(followed(run(two_groups(), columns, adjust="voxels")))
    for others in ({}, {"months": 12 * age}, {"band": np.where(age > 15, "adult", "child")}):
        assert advised(run(two_groups(), {"age": age, **others}, outcome="age")) is None


@pytest.mark.parametrize("outcome", [(), "site"])
def test_sites_that_are_studied_are_not_to_be_adjusted_for(outcome):
    columns = {"site": np.array(["north", "south"])[GROUP], **({} if outcome else {"dx": DX})}
    assert "--adjust" not in render(page_of(run(two_groups(), columns, outcome=outcome)))


def test_a_test_says_whom_it_leaves_out_unless_they_are_a_random_part():
    recall = np.random.default_rng(0).normal(size=N)
    columns = {
        "site": np.repeat(["Oslo", "Lima"], N // 2),
        "recall": np.where(np.arange(N) < N // 2, recall, np.nan),
        "speed": np.where(np.arange(N) % 5, recall, np.nan),
    }
    results = run(two_groups(), columns, outcome=["recall", "speed"])
    ((gap, lacking),) = findings_of(results, COLUMNS).gaps.items()
    assert (named(lacking), gap.by.name, gap.lacking.levels, gap.lacking.n_missing) == (
        ["recall"],
        "site",
        ("Lima",),
        12,
    )
    assert "Lima" in repr(results)
    assert "Lima" not in " ".join(page_of(results, anonymous=True).summary())


def test_newcomers_of_one_cluster_cannot_test_a_replication():
    again = run(two_groups()).replicate(load([scan(100 + i) for i in range(N)]))
    assert (findings_of(again, REPLICATION).verdict, again.replication.testable) == ("one_sided", False)


def test_numbered_files_are_ids_and_numbered_arrays_are_not():
    first, second = ([scan(i + offset, network=i % 2) for i in range(N)] for offset in (0, 100))
    from_files = run(write_series(first, "first", "{}.tsv"))
    assert from_files.replicate(load(write_series(second, "second", "{}.tsv"))).replication.n_shared == N
    assert from_files.replicate(load(second)).replication.n_shared == 0
    assert run(first).replicate(load("second")).replication.n_shared == 0


def test_motion_is_never_clipped_in_silence():
    with pytest.raises(InputError, match="negative values"):
        run(two_groups(), {"motion": np.linspace(-2, 2, N)}, adjust="motion")
    with pytest.warns(InputWarning, match="in 1 of 24 scans"):
        run(two_groups(), {"motion": np.linspace(0, 1, N)}, adjust="motion")


def test_a_copy_in_the_reference_group_counts_as_one_person():
    series = [scan(i, 100, 30, network=i % 2) for i in range(40)]
    matrices = [np.corrcoef(values.T) for values in series]
    matrices[2] = np.corrcoef((series[0] + 0.1 * scan(99, 100, 30)).T)
    results = cluster_cohort(load(matrices, {"dx": ["control", "patient"] * 20}), reference="control")
    assert results.label_test.contrasts[0].n_against == 19
    assert any("(1, 3)" in warning for warning in results.warnings)


@pytest.mark.parametrize("held_out", ["sites", "persons"])
def test_the_summary_says_when_the_ceiling_holds_sites_out(small, held_out):
    assert ("sites that it has not seen" in repr(changed(small, ceiling={"held_out": held_out}))) == (
        held_out == "sites"
    )


def test_an_anonymous_page_gives_no_figure_that_yields_a_small_cell():
    nearly = np.where(np.arange(N) == 0, 1, GROUP)
    results = run(
        two_groups(), {"dx": np.array(["control", "patient"])[nearly], "sex": np.array(["F", "M"])[np.roll(nearly, 2)]}
    )
    assert "1 of 24" in repr(results)
    assert "Cram\u00e9r's V 0.9" in repr(results)
    html = render(page_of(results, anonymous=True))
    assert not re.search(r"\b1 of 24|V 0\.\d|one group mislabels", html)
    assert findings_of(results, LABELS, anonymous=True).labels.agreement is None
    assert findings_of(results, COMPARISON, anonymous=True).agreement is None
    assert "chance" not in charts_of(page_of(results, anonymous=True))


def test_an_anonymous_page_in_the_folder_gets_anonymous_figures(cli, monkeypatch):
    monkeypatch.setattr("hecm_neuro.pipeline._output.write_figure", lambda chart, folder, _: (folder / "a.svg").touch())
    results = run(write_series(two_groups()))
    results.save("out", figures="svg")

    def naming():
        return [path.name for path in Path("out/figures").iterdir() if "sub-01" in path.read_text()]

    assert "may still name" in cli("report", "out", "--anonymous", "--out", "elsewhere.html").err
    Path("out/figures/mine.txt").write_text("mine")
    assert "mine.txt" in cli("report", "out", "--anonymous", status=2).err
    assert naming()
    Path("out/figures/mine.txt").unlink()
    cli("report", "out", "--anonymous")
    assert not naming()
    assert "sub-01" not in page_text("out")
    load_results("out").save("out")  # The folder is whole, and nothing in it counts as edited.


def test_two_clusters_are_not_blamed_for_four_labels():
    results = run(two_groups(), {"dx": list("abcd") * 6})
    labels = findings_of(results, LABELS).labels
    assert (labels.match, labels.surplus.fewest_errors, labels.ceiling.clusters_miss_it) == ("hold_labels", 12, False)
    assert sorted(labels.surplus.held.values()) == [["a", "c"], ["b", "d"]]
    assert "--clusters 4" in repr(results)


@pytest.mark.parametrize(
    ("persons", "labels", "match"),
    [
        (np.arange(N) // 2, "aabb", "persons_against_states"),
        (np.arange(N) // 4 * 2 + GROUP, "aabb", "states_against_persons"),
    ],
)
def test_a_test_that_cannot_succeed_is_not_reported(persons, labels, match):
    cohort = load(two_groups(), {"dx": list(labels) * 6, "who": [f"p{person}" for person in persons]}, person="who")
    results = cluster_cohort(cohort, n_windows=1)
    assert findings_of(results, LABELS).labels.match == match
    assert "at chance" not in repr(results)
    assert "p = 1.00" not in render(page_of(results))


def test_clusters_come_back_among_rival_splits():
    """Four groups, each with a network of its own, can be put into two clusters in several equally good ways."""
    series = [np.roll(scan(i, 120, 16, network=True), 4 * (i % 4), axis=1) for i in range(48)]
    results = run(series, n_windows=4)
    assert results.evidence.verdict == "distinct"
    assert min(results.halves, results.window_checks.one_window, results.stability.overall) > 0.9


@pytest.mark.parametrize("as_matrices", [False, True])
def test_a_finding_on_identical_regions_carries_the_flag(as_matrices):
    series = [with_identical_regions(scan(i), i) if i % 2 else scan(i) for i in range(N)]
    cohort = load([np.corrcoef(values.T) for values in series] if as_matrices else series, {"dx": DX})
    results = cluster_cohort(cohort, **({} if as_matrices else {"n_windows": 1}))
    flaws = findings_of(results, CLUSTERS).flaws
    assert set(flaws["strongest edge"]) == set(results.cohort.kept_regions["name"][8:])
    assert findings_of(results, LABELS).verdict.n_flawed_edges == 1
    assert "flat or identical" in repr(results)
    assert findings_of(run(two_groups()), CLUSTERS).flaws == {}


def test_the_page_shows_what_was_fitted():
    results = cluster_cohort(small_cohort(), 1, n_windows=4)
    assert not {"rank", "mean_penalty"} & set(findings_of(results, CLUSTERS).tunings)
    precision = results.model.precisions_[0][0]
    methods = page_of(results).methods()
    assert f"{(np.count_nonzero(precision) - 10) / 90:.0%}" in methods
    assert "sparse" not in methods


@pytest.mark.parametrize(
    "columns",
    [
        {"voxel": [2, 2.5, 3, 2.5] * 12},
        {"age": np.array([15, 40, 75, 45] * 12) + np.arange(48) / 10},
        {"room": list("aabb") * 12, "eyes": ["open", "shut", "shut", "open"] * 12},
    ],
)
def test_a_link_without_a_direction_is_seen(columns):
    results = run([scan(i, network=i % 2) for i in range(48)], {"dx": [*DX, *DX], **columns})
    of_clusters = findings_of(results, COLUMNS).followed
    assert (of_clusters.verdict, [named(pattern) for pattern in of_clusters.patterns]) == (None, [list(columns)])
    assert named(findings_of(results, LABELS).confounding.suspects) == list(columns)


def test_noise_seldom_has_a_link_without_a_direction(small):
    rng = np.random.default_rng(0)
    columns = tuple(replace(small.cohort.columns[-1], name=f"x{i}", key=f"x{i}") for i in range(30))
    n_named = 0
    for _ in range(40):
        table = pd.DataFrame({column.key: rng.normal(size=60) for column in columns[:20]})
        table = table.assign(**{column.key: rng.choice(list("abc"), 60) for column in columns[20:]})
        scans = pd.DataFrame({"participant_id": range(60), "cluster": np.arange(60) < 12})
        record = changed(small, cohort={"columns": columns}, participants=table, assignments=scans)
        n_named += bool(hidden_patterns(record, "cluster", known=()))
    assert n_named <= 2


@pytest.mark.parametrize(
    ("dx", "scanner", "extent"),
    [
        (list("abcb") * 6, ["x", "y", "x", "y"] * 6, "one_label"),
        (DX, [None] * 4 + ["x", "y"] * 10, "where_known"),
        (DX, 10 * GROUP + np.arange(N) / 10, "all"),
    ],
)
def test_a_confound_that_is_complete_for_a_part_opens_the_summary(dx, scanner, extent):
    results = run(two_groups(), {"dx": dx, "machine": scanner})
    assert list(findings_of(results, LABELS).confounding.complete.values()) == [extent]
    assert "machine" in page_of(results).summary()[0]


def test_families_that_share_their_label_are_to_be_declared():
    columns = {"dx": DX, "kin": [f"f{i % 8}" for i in range(N)]}
    assert "--person kin" in repr(run(two_groups(), columns))
    assert "--person" not in repr(cluster_cohort(load(two_groups(), columns, person="kin"), n_windows=1))


@pytest.mark.parametrize(("moved", "expected"), [(range(1, 14, 2), ("patient", 7, 12)), (range(6), None)])
def test_exclusions_that_hit_one_group_are_named(moved, expected):
    motion = np.where(np.isin(range(N), moved), 0.9, 0.1)
    results = cluster_cohort(load(two_groups(), {"dx": DX, "motion": motion}, max_motion=0.5), n_windows=1)
    losses = findings_of(load_results(results.save("out")), LABELS).confounding.losses
    assert (losses and (losses.label, *losses.counts[:2])) == expected


def test_a_cluster_that_the_new_cohort_lacks_is_said_to_be_untested():
    def cohort(first, n_groups):
        return [np.roll(scan(first + i, regions=12, network=True), 4 * (i % n_groups), axis=1) for i in range(N)]

    again = run(cohort(0, 3), n_clusters=3).replicate(load(cohort(100, 2)))
    assert len(findings_of(again, REPLICATION).absent_clusters) == 1
    assert "not tested" in repr(again)


@pytest.mark.parametrize("spelling", ["%Y-%m-%d", "%Y-%m-%dT%H:%M:%S", "%d.%m.%Y", "%m/%d/%Y"])
def test_a_change_of_scanner_shows_in_the_dates(spelling):
    dates = pd.Timestamp("2020-01-01") + pd.to_timedelta(400 * GROUP + 7 * np.arange(N), unit="D")
    results = run(two_groups(), {"day": ["", *dates.strftime(spelling)[1:]]})
    assert followed(results) == ["day"]
    assert results.participants["day"][2] == pytest.approx(2020 + 14 / 365, abs=0.001)


def test_dates_that_can_be_read_in_two_ways_are_not_guessed():
    with pytest.raises(InputError, match="the day or the month first"):
        run(two_groups(), {"day": [f"{i % 12 + 1}/{i // 12 + 1}/2020" for i in range(N)]}, adjust="day")


@pytest.mark.parametrize("with_table", [True, False])
def test_files_that_were_processed_in_two_ways_are_screened_by_that(with_table):
    for i, values in enumerate(two_groups()):
        write_series([values], name=f"sub-{i:02}_desc-{('gsr', 'plain')[i % 2]}_timeseries.tsv")
    table = {"participant_id": [f"sub-{i:02}" for i in range(N)], "hand": list("llrr") * 6}
    assert followed(run("series", table if with_table else None)) == ["desc"]


def test_motion_that_is_studied_is_no_confound_of_the_labels():
    columns = {"dx": DX, "mean_fd": 0.1 + 0.1 * GROUP + np.arange(N) / 150}
    assert findings_of(run(two_groups(), columns), LABELS).confounding.unadjusted
    assert not findings_of(run(two_groups(), columns, outcome="mean_fd"), LABELS).confounding.unadjusted


@pytest.mark.parametrize("start", [{"init": "likelihood"}, {"init": "kmeans"}, {"recipe": "paper"}])
def test_clusters_of_em_that_follow_a_covariate_are_replaced(monkeypatch, start):
    def fit_that_finds_the_sites(*arguments):
        return replace(fit_by_likelihood(*arguments), labels=GROUP)

    monkeypatch.setattr("hecm_neuro.clustering._fit.fit_by_likelihood", fit_that_finds_the_sites)
    results = run(two_groups(), {"site": np.array(["north", "south"])[GROUP]}, adjust="site", **start)
    assert abs(np.corrcoef(results.assignments["cluster"], GROUP)[0, 1]) < 0.4
    assert any("were replaced" in warning for warning in results.warnings)
    assert findings_of(results, CLUSTERS).origin == "cut"


@pytest.mark.parametrize("n_sites", [8, 16])
def test_small_sites_that_share_an_effect_are_not_groups_after_adjusting(n_sites):
    sites = [f"s{i * n_sites // 48}" for i in range(48)]
    results = run([scan(i, network=i >= 24) for i in range(48)], {"site": sites}, adjust="site")
    assert results.evidence.verdict != "distinct"
    assert followed(results) == []


@pytest.mark.parametrize("spelling", ["%d-%b-%Y", "%m/%d/%y", "%B %d, %Y", "%d/%m/%Y %H:%M", "%Y-%m-%dT%H:%M:%S"])
def test_dates_are_the_same_in_any_spelling_and_a_stray_cell_is_missing(spelling):
    dates = pd.date_range("2020-01-01", periods=N, freq="17D")
    cells = ["TBD", "1900-01-01", *dates.strftime(spelling)[2:]]
    years = load(two_groups(), {"day": cells}).participants["day"]
    assert years[:2].isna().all()
    np.testing.assert_allclose(years[2:], dates.year[2:] + (dates.day_of_year[2:] - 1) / 365.25, atol=0.001)


def test_a_curved_link_with_the_labels_is_seen_with_a_reference_and_missing_values():
    age = np.tile([15.0, 40, 75, 45], 18) + np.arange(72) / 10
    age[:8] = np.nan
    results = run([scan(i, network=i % 2) for i in range(72)], {"dx": [*DX] * 3, "age": age}, reference="control")
    assert named(findings_of(results, LABELS).confounding.suspects) == ["age"]


def test_one_person_who_loses_many_scans_is_no_uneven_loss():
    who = np.arange(48) % 8
    columns = {"dx": DX[who], "who": [f"p{i}" for i in who], "motion": np.where(who == 1, 0.9, 0.1)}
    cohort = load([scan(i) for i in range(48)], columns, person="who", max_motion=0.5)
    assert findings_of(cluster_cohort(cohort, n_windows=1), LABELS).confounding.losses is None
