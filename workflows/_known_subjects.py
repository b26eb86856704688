"""The sections on sites, planted networks and dynamics, where HECM stands beside its rivals."""

from collections.abc import Iterator
from itertools import islice, product
from pathlib import Path

from hecm_neuro import TensorKMeans
from workflows._abide import (
    Labels,
    Series,
    flickering,
    mislabelled,
    open_cases,
    site,
    tangent_kmeans,
    task_order,
    tensors,
    timed,
)
from workflows._common import Options, Record, Row, markdown_table, run_cases
from workflows._known_methods import MAX_MISLABELLED, fit_hecm, records_table
from workflows._window_states import window_state_clusters


def sites_and_networks_section(options: Options) -> list[str]:
    cases = islice(open_cases(options.data_dir), 1 if options.quick else None)
    records = run_cases(compare_methods, cases)
    errors = records.drop(columns=["Cohort", "Its view", "p"])
    hecm_solved, *rivals_solved = (errors <= MAX_MISLABELLED).sum()
    title = f"**Solved, of {len(records)}** (at most {MAX_MISLABELLED} mislabelled)"
    return [
        "## Sites and planted networks",
        "Subjects mislabelled. A planting gives 12 random regions the stated multiple of their standardised mean.",
        records_table(records, [[title, hecm_solved, "-", "-", *rivals_solved]]),
    ]


def dynamics_section(options: Options) -> list[str]:
    comparisons = run_cases(compare_methods, dynamic_cases(options))
    plantings = run_cases(measure_flickering, product([options.data_dir], (1.5, 1.0, 0.75, 0.5), range(5)))
    flickering_rows: list[Row] = []
    for strength, errors in plantings.groupby("strength", sort=False)["mislabelled"]:
        flickering_rows.append([strength, ", ".join(map(str, errors))])
    return [
        "## Dynamics",
        "Everyone at USM has the network. *Timed*: in the scan's first half or its second. *Flickering*: half of the "
        "time, in spells of 2 volumes or of 40. *Order*: each of 20 persons has two tasks end to end, once each way, "
        "and the persons are declared.",
        records_table(comparisons),
        markdown_table(["Flickering at", "HECM mislabels, of 67, for five plantings"], flickering_rows),
    ]


def dynamic_cases(options: Options) -> Iterator[tuple[str, Series, Labels, list[str] | None]]:
    """Cohorts whose groups differ only in dynamics: the name, the series, the groups and any declared persons."""
    for first, second in (("memory", "video"), ("rest", "video"), ("rest", "math")):
        yield f"Order of {first} and {second}, of 40", *task_order(options.cohorts / "multitask", first, second)
    usm, _ = site(options.data_dir, "USM")
    for strength in (1.0, 0.5, 0.35):
        yield f"Timed at {strength}, of 67", *timed(usm, strength, seed=1), None
    for strength in (2.0, 1.0):
        yield f"Flickering at {strength}, of 67", *flickering(usm, strength, seed=1), None


def compare_methods(name: str, series: Series, groups: Labels, persons: list[str] | None = None) -> list[Record]:
    """The scans that each method mislabels in one cohort, and HECM's evidence."""
    X = tensors(series)
    model = fit_hecm(X, persons=persons)
    record = {
        "Cohort": name,
        "HECM": mislabelled(model.labels_, groups),
        "Its view": model.evidence_.view,
        "p": f"{model.evidence_.p_value:.2f}",
        "Likelihood start": mislabelled(fit_hecm(X, init="likelihood").labels_, groups),
        "k-means": mislabelled(TensorKMeans(random_state=0).fit_predict(X), groups),
        "Tangent space and k-means": mislabelled(tangent_kmeans(series), groups),
        "Window states": mislabelled(window_state_clusters(X, 2), groups),
    }
    return [record]


def measure_flickering(data_dir: Path, strength: float, seed: int) -> list[Record]:
    usm, _ = site(data_dir, "USM")
    series, groups = flickering(usm, strength, seed)
    return [{"strength": strength, "mislabelled": mislabelled(fit_hecm(tensors(series)).labels_, groups)}]
