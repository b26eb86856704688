"""The paper's ABIDE table: the error against diagnosis at USM."""

from workflows._abide import CREDIT
from workflows._common import options, run_command, table, write

METHODS = ["HECM", "HECM as published", "k-means", "DTC", "DEEM"]
PAPER = {1: (24, 27, 26), 15: (22, 27, 23), 30: (17, 27, 22)}  # HECM, k-means and DTC, of 57.


def main() -> None:
    given = options(__doc__, data=True)
    rows, lowest, motion = [], 1.0, []
    for windows in list(PAPER)[: 1 if given.quick else None]:
        results = run_command("abide", "--site", "USM", "--data-dir", given.data_dir, "--windows", windows, "--compare")
        runs = {other["method"]: other for other in results["comparisons"]} | {"HECM": {**results, "status": "ok"}}
        printed = ["-", *(f"{count} of 57" for count in PAPER[windows]), "one cluster"]
        for method, paper in zip(METHODS, printed, strict=True):
            own = runs[method]["agreement"]
            if runs[method]["status"] != "ok":
                rows.append([windows, method, runs[method]["status"], "-", "-", paper])
                continue
            lowest = min(lowest, own["p_value"])
            errors = [f"{own['misclassified']} of {own['n_labelled']}", f"{own['pair_error']:.3f}"]
            rows.append([windows, method, *errors, f"{own['p_value']:.2f}", paper])
        motion += [f"{own['auc']:.2f} at {windows}" for own in results["confounds"] if own["name"] == "motion"]
    own = results["agreement"]
    one_group = [f"{own['majority_misclassified']} of {own['n_labelled']}", f"{own['majority_pair_error']:.3f}"]
    verdict = "No method beats chance" if lowest >= 0.05 else f"The lowest p-value is {lowest:.3f}"
    write(
        given,
        "abide_table",
        "Clusters against diagnosis at USM",
        "Two clusters, seed 0. The p-value is that of the mislabelled count under shuffled diagnoses.",
        table(
            ["Windows", "Method", "Mislabelled", "Pair error", "p", "The paper"],
            [*rows, ["any", "Everyone in one group", *one_group, "-", "22 of 57, from its counts"]],
        ),
        f"{verdict}. The paper's cohort of 22 autistic subjects and 35 controls cannot be rebuilt, since PCP has files "
        "for 25 USM controls; ours is everyone who passes PCP's quality check. The AUC of head motion between HECM's "
        f"clusters is {', '.join(motion)} windows.",
        CREDIT,
    )


if __name__ == "__main__":
    main()
