"""Words that several parts share. The command line needs some of them before anything heavy is imported."""

PIPELINES = ("cpac", "ccs", "dparsf", "niak")
STRATEGIES = ("nofilt_noglobal", "filt_noglobal", "nofilt_global", "filt_global")
FIGURE_FORMATS = ("svg", "pdf", "png")


# Options whose values may name a subject, with what stands for them in an anonymous page.
PRIVATE_OPTIONS = {
    "inputs": "INPUT",
    "results": "RESULTS",
    "participants": "TABLE",
    "data_dir": "DIR",
    "mirror": "URL",
    "select": "CHOICE",
    "atlas": "ATLAS",
}


ID = "participant_id"  # The column of subjects' ids, in every table.


COVARIATES = ("motion", "age", "sex", "site")  # The usual ones, which are found by their columns' names.
# A test's p-value gives "distinct" up to the first, and "borderline" up to the second.
SIGNIFICANCE_LEVEL = 0.05
BORDERLINE_LEVEL = 0.15
