"""The paper's ABIDE table: the error against diagnosis at USM."""

from hecm_neuro import cluster_cohort, load_abide
from hecm_neuro._vocabulary import SIGNIFICANCE_LEVEL
from hecm_neuro.analyses.labels import Agreement
from hecm_neuro.pipeline import CohortResults
from workflows._abide import CREDIT
from workflows._common import Row, markdown_table, start_workflow, write_page

METHODS = ["HECM", "HECM as published", "k-means", "DTC", "DEEM"]
# The paper's mislabelled subjects, by the number of windows.
PAPER = {
    1: {"HECM as published": "24 of 57", "k-means": "27 of 57", "DTC": "26 of 57", "DEEM": "one cluster"},
    15: {"HECM as published": "22 of 57", "k-means": "27 of 57", "DTC": "23 of 57", "DEEM": "one cluster"},
    30: {"HECM as published": "17 of 57", "k-means": "27 of 57", "DTC": "22 of 57", "DEEM": "one cluster"},
}
QUICK_WINDOW_COUNTS = [1]


def agreements_by_method(results: CohortResults) -> dict[str, Agreement | str]:
    """Each method's agreement with diagnosis, or its status if it gave no clusters."""
    assert results.agreement is not None
    agreements: dict[str, Agreement | str] = {}
    for comparison in results.comparisons:
        if comparison.status == "ok" and comparison.agreement is not None:
            agreements[comparison.method] = comparison.agreement
        else:
            agreements[comparison.method] = comparison.status
    agreements["HECM"] = results.agreement
    return agreements


def error_cells(agreement: Agreement | str) -> list[str]:
    if isinstance(agreement, str):
        return [agreement, "-", "-"]
    return [
        f"{agreement.misclassified} of {agreement.n_labelled}",
        f"{agreement.pair_error:.3f}",
        f"{agreement.p_value:.2f}",
    ]


def one_group_row(results: CohortResults) -> Row:
    """The errors of putting everyone in one group, which do not depend on the windows."""
    agreement = results.agreement
    assert agreement is not None
    mislabelled = f"{agreement.majority_misclassified} of {agreement.n_labelled}"
    pair_error = f"{agreement.majority_pair_error:.3f}"
    return ["any", "Everyone in one group", mislabelled, pair_error, "-", "22 of 57, from its counts"]


def context_cells(results: CohortResults) -> list[str]:
    """Whether there are groups, how far the clusters follow motion, and how well a classifier does."""
    ceiling = results.ceiling
    assert ceiling is not None
    motion = next(confound for confound in results.confounds if confound.name == "motion")
    return [
        f"{results.evidence.p_value:.2f}",
        f"{motion.auc:.2f}",
        f"{ceiling.misclassified} of {ceiling.n_labelled}",
        f"{ceiling.auc:.2f}",
    ]


def main() -> None:
    options = start_workflow(__doc__, needs_abide=True)
    window_counts = QUICK_WINDOW_COUNTS if options.quick else list(PAPER)
    cohort = load_abide("USM", data_dir=options.data_dir)
    error_rows: list[Row] = []
    context_rows: list[Row] = []
    lowest_p_value = 1.0
    for n_windows in window_counts:
        results = cluster_cohort(cohort, n_windows=n_windows, compare=True)
        agreements = agreements_by_method(results)
        for method in METHODS:
            agreement = agreements[method]
            error_rows.append([n_windows, method, *error_cells(agreement), PAPER[n_windows].get(method, "-")])
            if isinstance(agreement, Agreement):
                lowest_p_value = min(lowest_p_value, agreement.p_value)
        context_rows.append([n_windows, *context_cells(results)])
    error_rows.append(one_group_row(results))

    if lowest_p_value >= SIGNIFICANCE_LEVEL:
        verdict = "No method beats chance"
    else:
        verdict = f"The lowest p-value is {lowest_p_value:.3f}"
    context_header = [
        "Windows",
        "Test for groups, p",
        "AUC of motion between HECM's clusters",
        "A classifier given the diagnoses mislabels",
        "Its AUC",
    ]
    write_page(
        options,
        "abide_table",
        "Clusters against diagnosis at USM",
        "Two clusters, seed 0. The p-value is that of the mislabelled count under shuffled diagnoses.",
        markdown_table(["Windows", "Method", "Mislabelled", "Pair error", "p", "The paper"], error_rows),
        f"{verdict}. The paper's cohort of 22 autistic subjects and 35 controls cannot be rebuilt, since PCP has files "
        "for 25 USM controls; ours is everyone who passes PCP's quality check.",
        markdown_table(context_header, context_rows),
        CREDIT,
    )


if __name__ == "__main__":
    main()
