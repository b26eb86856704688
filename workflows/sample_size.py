"""Estimation error against the number of subjects."""

from itertools import product

from hecm_neuro import HECM, recovery_metrics, simulate_mixture
from workflows._common import (
    Panel,
    Record,
    log_log_slope,
    markdown_table,
    mean_and_error,
    run_cases,
    save_figure,
    start_workflow,
    write_page,
)

METRICS = ["CME", "COVME"]
SIZES = (200, 400, 800, 1600, 3200)  # Doublings, which are evenly spaced on the figure's log axis.
QUICK_SIZES = (400, 800)


def errors_at_size(n_subjects: int, seed: int) -> list[Record]:
    mixture = simulate_mixture(n_subjects, random_state=seed)
    model = HECM(n_clusters=4, rank=4, n_jobs=1, random_state=seed).fit(mixture.tensors)
    return [{"n_subjects": n_subjects, **recovery_metrics(mixture, model)}]


def main() -> None:
    options = start_workflow(__doc__)
    sizes = QUICK_SIZES if options.quick else SIZES
    errors = run_cases(errors_at_size, product(sizes, options.seeds))
    by_size = errors.groupby("n_subjects")
    rows = [[size, *(mean_and_error(fits[metric], digits=4) for metric in METRICS)] for size, fits in by_size]
    slopes = [log_log_slope(errors["n_subjects"], errors[metric], digits=3) for metric in METRICS]
    rows.append(["Log-log slope", *slopes])
    panels = [Panel(by_size[metric], x_label="Subjects", y_label=metric) for metric in METRICS]
    write_page(
        options,
        "sample_size",
        "Error against the number of subjects",
        f"The paper's mixture at nu 0.3 and mu 0.85, seeds 0 to {options.seeds[-1]}; means with standard errors. "
        "The paper's theory and its figure give a log-log slope of -0.5.",
        markdown_table(["Subjects", *METRICS], rows),
        save_figure(options, "sample_size", panels, log_log=True),
    )


if __name__ == "__main__":
    main()
