"""The paper's ABIDE table: the error against diagnosis at USM."""

from typing import Any, cast

from hecm_neuro import cluster_cohort, load_abide
from workflows._abide import CREDIT
from workflows._common import markdown_table, start_workflow, write_page

METHODS = ["HECM", "HECM as published", "k-means", "DTC", "DEEM"]
PAPER = {1: (24, 27, 26), 15: (22, 27, 23), 30: (17, 27, 22)}  # HECM, k-means and DTC, of 57.


def _errors(own: Any) -> list[str]:
    return [f"{own.misclassified} of {own.n_labelled}", f"{own.pair_error:.3f}", f"{own.p_value:.2f}"]


def main() -> None:
    options = start_workflow(__doc__, needs_abide=True)
    cohort, rows, lowest, notes = load_abide("USM", data_dir=options.data_dir), [], 1.0, []
    for windows in list(PAPER)[: 1 if options.quick else None]:
        results = cluster_cohort(cohort, n_windows=windows, compare=True)
        own, ceiling = cast(Any, results.agreement), cast(Any, results.ceiling)
        runs = {other.method: (other.status, other.agreement) for other in results.comparisons} | {"HECM": ("ok", own)}
        printed = ["-", *(f"{count} of 57" for count in PAPER[windows]), "one cluster"]
        for method, paper in zip(METHODS, printed, strict=True):
            status, found = runs[method]
            lowest = min(lowest, found.p_value if found and status == "ok" else 1.0)
            rows.append([windows, method, *(_errors(found) if status == "ok" else [status, "-", "-"]), paper])
        motion = next(each.auc for each in results.confounds if each.name == "motion")
        notes.append(
            [
                windows,
                f"{results.evidence.p_value:.2f}",
                f"{motion:.2f}",
                f"{ceiling.misclassified} of {ceiling.n_labelled}",
                f"{ceiling.auc:.2f}",
            ]
        )
    one_group = [f"{own.majority_misclassified} of {own.n_labelled}", f"{own.majority_pair_error:.3f}"]
    verdict = "No method beats chance" if lowest >= 0.05 else f"The lowest p-value is {lowest:.3f}"
    write_page(
        options,
        "abide_table",
        "Clusters against diagnosis at USM",
        "Two clusters, seed 0. The p-value is that of the mislabelled count under shuffled diagnoses.",
        markdown_table(
            ["Windows", "Method", "Mislabelled", "Pair error", "p", "The paper"],
            [*rows, ["any", "Everyone in one group", *one_group, "-", "22 of 57, from its counts"]],
        ),
        f"{verdict}. The paper's cohort of 22 autistic subjects and 35 controls cannot be rebuilt, since PCP has files "
        "for 25 USM controls; ours is everyone who passes PCP's quality check.",
        markdown_table(
            [
                "Windows",
                "Test for groups, p",
                "AUC of motion between HECM's clusters",
                "A classifier given the diagnoses mislabels",
                "Its AUC",
            ],
            notes,
        ),
        CREDIT,
    )


if __name__ == "__main__":
    main()
