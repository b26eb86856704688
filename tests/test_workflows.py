"""Each workflow's `--quick` form gives figures that agree with the truth, the paper or each other.

No test expects a measured time: those of the timings only check a page's arithmetic.
"""

import math
import re
import runpy
import subprocess
import sys
from dataclasses import dataclass

import matplotlib.image
import pandas as pd
import pytest
from helpers import ROOT
from threadpoolctl import threadpool_limits

NUMBER = r"-?\d+(?:\.\d+)?"


@dataclass(frozen=True)
class Page:
    text: str
    tables: list[pd.DataFrame]  # Of text, indexed by their first columns.


@pytest.fixture(autouse=True)
def one_core(monkeypatch):
    """Other tests run beside these. Idle BLAS threads would spin, and worker processes would load the libraries."""
    for variable in ("LOKY_MAX_CPU_COUNT", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        monkeypatch.setenv(variable, "1")
    with threadpool_limits(1):
        yield


@pytest.fixture
def quick_page(tmp_path, monkeypatch):
    """Run a workflow's quick form and read its page. It runs in this process, which has the libraries loaded."""

    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, "--quick", "--out", str(tmp_path), *map(str, arguments)])
        runpy.run_module(f"workflows.{name}", run_name="__main__")
        text = (tmp_path / f"{name}.md").read_text(encoding="utf-8")
        assert not re.search(r"\b(nan|inf|None)\b", text)
        return Page(text, [read_table(block) for block in text.split("\n\n") if block.startswith("|")])

    return run


def read_table(markdown):
    header, _, *rows = (line[2:-2].split(" | ") for line in markdown.splitlines())
    return pd.DataFrame(rows, columns=header).set_index(header[0])


def number(cell):
    """A cell's first number, such as the mean of "0.104 (0.001)"."""
    return float(re.search(NUMBER, cell)[0])


def unrounded(cell):
    """The least and the greatest value that round to a cell's first number."""
    _, _, decimals = re.search(NUMBER, cell)[0].partition(".")
    half_step = 0.5001 * 10 ** -len(decimals)
    return number(cell) - half_step, number(cell) + half_step


def assert_ratio(ratio, numerator, denominator, scale=lambda quotient: quotient):
    """Three cells agree, as far as their rounding tells. The first shows `scale` of the others' quotient."""
    ratio_low, ratio_high = unrounded(ratio)
    numerator_low, numerator_high = unrounded(numerator)
    denominator_low, denominator_high = unrounded(denominator)
    assert scale(numerator_low / denominator_high) <= ratio_high
    if denominator_low > 0:
        assert scale(numerator_high / denominator_low) >= ratio_low


def assert_is_drawn(path):
    """The picture has ink on it."""
    assert matplotlib.image.imread(path)[..., :3].std() > 0.05


def test_hecm_leads_the_simulation_and_the_baselines_match_the_paper(quick_page):
    page = quick_page("simulation")
    errors, departures = (table.set_index("Method") for table in page.tables)
    assert list(errors.index) == ["HECM", "HECM as published", "k-means", "DTC", "DEEM"]
    clustering_error = errors["CE"].map(number)
    assert clustering_error["HECM"] < 0.01
    assert clustering_error["HECM as published"] < 0.05
    assert clustering_error["k-means"] == pytest.approx(0.118, abs=0.04)
    assert clustering_error["DTC"] == pytest.approx(0.346, abs=0.05)
    assert errors["CME"].map(number).idxmin() == "HECM"
    assert number(errors.loc["HECM", "TPR"]) > 0.99
    assert number(errors.loc["HECM", "FPR"]) < 0.02
    assert errors.loc["k-means", "The paper, in that order"] == "0.118 / 0.678 / 0.009"
    assert "chose 4 clusters in 2 of 2 replications, and rank 4 in 2." in page.text
    assert list(departures.index) == ["HECM as published", "DEEM"]


def test_the_error_falls_as_the_root_of_the_sample_size(quick_page, tmp_path):
    [table] = quick_page("sample_size").tables
    assert list(table.index) == ["400", "800", "Log-log slope"]
    for metric in ("CME", "COVME"):
        at_400, at_800, slope = table[metric].map(number)
        assert at_800 < at_400 < 0.1
        assert slope == pytest.approx(math.log2(at_800 / at_400), abs=0.02)
        assert slope == pytest.approx(-0.5, abs=0.25)
    assert_is_drawn(tmp_path / "sample_size.png")


def test_the_true_rank_has_the_lowest_error(quick_page, tmp_path):
    page = quick_page("rank")
    [table] = page.tables
    mean_error = table["CME"].map(number)
    assert mean_error["4"] < mean_error["5"] < 0.15
    assert mean_error["3"] == pytest.approx(0.5, abs=0.05)  # One of four equal components is missing.
    assert number(table.loc["4", "CE"]) < 0.005
    assert "Here the lowest CME is at rank 4." in page.text
    assert_is_drawn(tmp_path / "rank.png")


def test_the_timings_slopes_follow_from_its_seconds(quick_page, tmp_path):
    page = quick_page("timing")
    [table] = page.tables
    assert list(table.index) == ["200", "400"]
    assert list(table["d3, at 400 subjects"]) == ["10", "20"]
    slopes = re.search(rf"slopes of ({NUMBER}) and ({NUMBER})", page.text).groups()
    # Each size doubles, and the median of two seeds is their mean.
    for slope, (at_size, at_double) in zip(slopes, table["Seconds"].to_numpy().T, strict=True):
        assert_ratio(slope, at_double, at_size, scale=math.log2)
    assert_is_drawn(tmp_path / "timing.png")


def test_convergence_has_the_papers_rates(quick_page):
    reduced_model, hecm = quick_page("convergence").tables
    slopes = reduced_model["Log-log slope of the error"].map(number)
    assert list(reduced_model["The paper"]) == ["-0.25", "-0.5", "-0.25", "-0.5"]
    assert list(slopes) == pytest.approx([-0.25, -0.5, -0.25, -0.5], abs=0.12)
    iterations = reduced_model["Iterations at n = 8000"].map(number)
    assert iterations["High signal"] < 10
    assert iterations["Low signal"] > 100

    assert list(hecm["Converged in 100"]) == ["2 of 2", "2 of 2"]
    assert number(hecm.loc["4", "Iterations"]) <= 10 < number(hecm.loc["5", "Iterations"])
    assert number(hecm.loc["4", "CE"]) < number(hecm.loc["5", "CE"]) < 0.05


def test_no_method_finds_usms_diagnoses(quick_page, data):
    page = quick_page("abide_table", "--data-dir", data / "abide")
    errors, context = page.tables
    errors = errors.set_index("Method")
    assert list(errors.index) == ["HECM", "HECM as published", "k-means", "DTC", "DEEM", "Everyone in one group"]
    assert list(errors["The paper"][:4]) == ["-", "24 of 57", "27 of 57", "26 of 57"]
    assert errors.loc["Everyone in one group", "Mislabelled"] == "24 of 67"  # USM's controls.
    for mislabelled, pair_error in zip(errors["Mislabelled"], errors["Pair error"], strict=True):
        # Two partitions into two disagree on just the pairs that have one mislabelled subject.
        n_wrong = number(mislabelled)
        assert number(pair_error) == pytest.approx(n_wrong * (67 - n_wrong) / math.comb(67, 2), abs=0.001)
    assert errors["Mislabelled"].map(number).min() > 20
    assert number(context.loc["1", "Test for groups, p"]) > 0.05
    assert 0.6 < number(context.loc["1", "Its AUC"]) < 0.8


def test_hecm_finds_two_states_and_two_sites_that_kmeans_misses(quick_page, data):
    page = quick_page("known_groups", "--data-dir", data / "abide", "--cohorts", data / "other-cohorts")
    states, sites = page.tables
    propofol = states.loc["Propofol: awake and deep"]
    assert list(propofol[["Scans", "Verdict", "Within persons"]]) == ["32", "distinct", "yes"]
    assert number(propofol["p"]) <= 0.05
    assert propofol[["HECM", "`always`", "Less person means"]].map(number).max() <= 1
    assert propofol[["`never`", "Tangent space and k-means", "Window states"]].map(number).min() > 6
    solved = states.loc["**Solved, of 1** (at most a tenth mislabelled)"]
    assert list(solved) == ["-", "1", "1 solved and distinct", "-", "-", "1", "0", "0", "1", "0"]
    newcomers = re.search(r"mislabels (\d+) of the other persons' 16 scans with `groups`, and (\d+) without", page.text)
    assert max(map(int, newcomers.groups())) <= 2

    two_sites = sites.loc["30 of USM and 30 of NYU"]
    assert number(two_sites["HECM"]) <= 1
    assert two_sites["Its view"] == "average"
    assert number(two_sites["p"]) <= 0.05
    assert number(two_sites["k-means"]) > 15
    solved = sites.loc["**Solved, of 1** (at most 3 mislabelled)"]
    assert list(solved) == ["1", "-", "-", "1", "0", "0", "0"]


def test_the_calibration_reports_nothing_where_there_is_nothing(quick_page, data):
    page = quick_page("calibration", "--data-dir", data / "abide")
    verdicts, large, other_tests = (table.map(number) for table in page.tables)
    assert large.loc["Skewed traits", "Distinct"] == 0
    assert verdicts.shape == (3, 3)
    assert other_tests.shape == (18, 5)
    # A cell is the percentage of two runs. One false verdict in six is no fault, nor a tenth of the other 180.
    assert verdicts["Distinct"].sum() <= 50
    assert verdicts["Untested"].sum() == 0
    assert other_tests.to_numpy().mean() <= 10
    true_auc, shuffled_auc = re.search(rf"AUC is ({NUMBER})\..* averages ({NUMBER})", page.text).groups()
    assert float(true_auc) > 0.95
    assert float(shuffled_auc) == pytest.approx(0.5, abs=0.15)


def test_the_labels_differ_only_through_a_confound_that_is_left_out(quick_page, data):
    (shares,) = quick_page("label_calibration", "--data-dir", data / "abide").tables
    assert shares["Anything"].map(number).tolist() == [0, 0, 100]


def test_change_and_dynamics_are_found_in_their_own_measures(quick_page, data):
    planted, nulls, _ = quick_page("dynamics", "--data-dir", data / "abide", "--cohorts", data / "other-cohorts").tables
    counts = planted.map(number)
    assert counts.idxmax(axis=1).tolist() == ["Average", "Spread", "Course"]
    assert counts.max(axis=1).min() >= 5
    assert nulls["The dynamics"].map(number).tolist() == [0, 0, 0]


def test_following_the_advice_frees_the_clusters(quick_page, data):
    (table,) = quick_page("advice", "--data-dir", data / "abide", "--cohorts", data / "other-cohorts").tables
    assert table["Mostly"].tolist() == ["`site`", "`voxel_size`"]
    assert table["Effect before"].map(number).min() > 0.9
    assert table["Effect after"].map(number).max() < 0.3


def test_real_groups_are_borderline_and_groups_at_the_bound_are_mostly_seen(quick_page, data):
    groups, bounds = quick_page("verdict", "--data-dir", data / "abide", "--cohorts", data / "other-cohorts").tables
    assert groups[["Verdict", "Mislabelled"]].to_numpy().tolist() == [["borderline", "0"]]
    assert number(bounds.loc["Simulated", "Seen"]) > 50


def test_age_is_predicted_as_well_as_by_the_rival(quick_page, data):
    page = quick_page("scores", "--data-dir", data / "abide", "--cohorts", data / "other-cohorts")
    rivals, noise, centiles = (table.map(number) for table in page.tables)
    assert rivals.loc["lifespan", "Our r, one window"] > max(0.7, rivals.loc["lifespan", "CPM's r"])
    assert (noise["Predicted"].iloc[0] <= 25, noise["Predicted"].iloc[1]) == (True, 100)
    assert 30 < centiles.loc["60", "50"] < 70


def test_the_leading_component_is_the_planted_network(quick_page, data):
    (table,) = quick_page("components", "--data-dir", data / "abide").tables
    assert list(table.index) == ["Timed at 0.5"]
    assert table["Of the 12, it has"].map(number).min() >= 11
    assert table["Its regions"].map(number).max() <= 24


def test_dynamics_need_more_than_one_window(quick_page, data):
    (table,) = quick_page("study_design", "--data-dir", data / "abide").tables
    assert table["Timed at 0.35"].to_dict() == {"1": "0", "15": "1"}


def test_the_benchmarks_ratios_follow_from_its_seconds(quick_page, data):
    page = quick_page("benchmark", "--data-dir", data / "abide", "--cohorts", data / "other-cohorts")
    tasks, other_work, scaling, large_cohort = page.tables
    assert 0 < number(other_work["Ratio"].iloc[0]) < math.inf
    baseline = tasks.loc["**CMU** (8 subjects, 116 regions): B", "Measured"]
    in_baselines = tasks[tasks["Ratio"].str.endswith(" B")]
    assert len(in_baselines) == 4
    for seconds, ratio in zip(in_baselines["Measured"], in_baselines["Ratio"], strict=True):
        assert_ratio(ratio, seconds, baseline)
    assert "An iteration's pass (1 GFLOP)" in tasks.index

    command = tasks.loc["The command", "Measured"]
    steps = [number(step) for step in tasks.loc["of which", "Measured"].split(", ")]
    assert sum(steps) == pytest.approx(number(command), abs=0.051 * (len(steps) + 1))
    _, peak_memory, _ = command.split(", ")
    assert 0.05 < number(peak_memory) < 2

    enlarged, small_demo, large_demo = scaling.to_dict("records")
    assert scaling.index[0] == "16 subjects mixed from CMU's"
    assert scaling.index[2] == "`demo --subjects 16`, 0 mislabelled"
    assert_ratio(enlarged["Ratio"], enlarged["Measured"], command)
    assert_ratio(large_demo["Ratio"], large_demo["Measured"], small_demo["Measured"])

    sizes = large_cohort["Extrapolated"].drop("The whole command")
    assert list(sizes) == ["384 GB", "13 GB", "38 MB", "2.6 MB"]


def test_a_rare_group_is_confirmed_beyond_the_sample(quick_page):
    (table,) = quick_page("rare_groups").tables
    assert table["Distinct"].tolist() == ["1"]
    assert number(table["Most mislabelled"].item()) <= 3


def test_the_ratio_of_long_scans_follows_from_their_seconds(quick_page, data):
    cohorts, long_scans, _ = quick_page("biobank", "--data-dir", data / "abide").tables
    assert number(cohorts.loc["100 matrices", "Page"]) < 5
    row = long_scans.loc["12 regions"]
    assert_ratio(row["Ratio"], row["`--step 1`"], row["`--step 10`"])
    assert number(row["`--check` expects"]) > 0


@pytest.mark.usefixtures("browser")
def test_the_example_report_is_anonymous_and_pictured(data, tmp_path):
    # It needs a process of its own, since a thread can run only one Playwright.
    arguments = ["--quick", "--out", tmp_path, "--data-dir", data / "abide"]
    subprocess.run([sys.executable, "-m", "workflows.example_report", *arguments], cwd=ROOT, check=True)
    report = (tmp_path / "usm.html").read_text(encoding="utf-8")
    assert "67 subjects" in report
    assert not re.search(r"USM_005\d{4}|[>\"](00)?50[45]\d\d[<\"]", report)  # USM's IDs run from 50433 to 50532.
    height, width, _ = matplotlib.image.imread(tmp_path / "usm.png").shape
    assert width == 1100
    assert 900 < height < 2400
    assert_is_drawn(tmp_path / "usm.png")
