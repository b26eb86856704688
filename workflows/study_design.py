"""How the length of the scans and the choice of windows change what the test for groups detects."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

from hecm_neuro import SlidingWindowConnectivity
from workflows._abide import CREDIT, flickering, planted, site, timed
from workflows._common import Options, Record, markdown_table, run_cases, start_workflow, write_page
from workflows._nulls import verdict_of

SITE = "UM_1"  # It has the longest scans of the test data.
N_SUBJECTS = 60
N_PLANTINGS = 8
# The strengths are near the weakest that the default settings detect, so that a change shows in either direction.
PLANTINGS = {
    "Static at 0.35": (planted, 0.35),
    "Timed at 0.35": (timed, 0.35),
    "Flickering at 1.5": (flickering, 1.5),
}
QUICK_PLANTINGS = ["Timed at 0.35"]


@dataclass(frozen=True)
class Design:
    """The site's whole scans, in the default windows."""

    n_volumes: int = 296
    window_length: int = 20
    n_windows: int = 30


# For each table: its title, the title of its first column, the field of `Design` that varies, and the values.
VARIATIONS = (
    ("The length of the scans", "Volumes", "n_volumes", (74, 148, 222, 296)),
    ("The length of a window", "Volumes in a window", "window_length", (10, 20, 40, 80)),
    ("The number of windows", "Windows", "n_windows", (1, 4, 10, 30)),
)
QUICK_VARIATIONS = (("The number of windows", "Windows", "n_windows", (1, 15)),)


def detect(data_dir: Path, design: Design, kind: str, seed: int) -> list[Record]:
    """Whether the test calls a planted network's groups distinct."""
    series = [scan[: design.n_volumes] for scan in site(data_dir, SITE)[0][:N_SUBJECTS]]
    plant, strength = PLANTINGS[kind]
    series, _ = plant(series, strength, seed)
    X = SlidingWindowConnectivity(design.n_windows, window_length=design.window_length, n_jobs=1).fit_transform(series)
    return [{"distinct": verdict_of(X).verdict == "distinct"}]


def detection_table(options: Options, heading: str, field: str, values: Sequence[int], seeds: range) -> str:
    """A row for each of these values of a field of `Design`, and a column for each kind of planting."""
    kinds = QUICK_PLANTINGS if options.quick else list(PLANTINGS)
    designs = [replace(Design(), **{field: value}) for value in values]
    runs = run_cases(detect, product([options.data_dir], designs, kinds, seeds))
    counts = runs["distinct"].to_numpy().reshape(len(designs), len(kinds), len(seeds)).sum(axis=2)
    return markdown_table([heading, *kinds], [[value, *row] for value, row in zip(values, counts, strict=True)])


def main() -> None:
    options = start_workflow(__doc__, needs_abide=True)
    seeds = range(1, 2 if options.quick else N_PLANTINGS + 1)
    paragraphs = []
    for title, heading, field, values in QUICK_VARIATIONS if options.quick else VARIATIONS:
        paragraphs += [f"## {title}", detection_table(options, heading, field, values, seeds)]
    default = Design()
    write_page(
        options,
        "study_design",
        "Scan length and windows",
        f"Each cell counts the plantings, of {len(seeds)}, that the test calls distinct. A network of 12 random "
        f"regions is planted in the real series of {N_SUBJECTS} subjects of {SITE}, whose repetition time is 2 s, as "
        "on the page of [known groups](known_groups.md). Its strength, as in *at 0.35*, is in standard deviations of "
        "each region's own signal. *Static* is in half of the subjects, for the whole scan. "
        "*Timed* is in the scan's first half in one group, and in its second half in the other. *Flickering* is on "
        "for half of the time, in spells of 2 volumes in one group and of 40 in the other. Unless a table varies them, "
        f"the scans have {default.n_volumes} volumes, in {default.n_windows} windows of {default.window_length}.",
        *paragraphs,
        CREDIT,
    )


if __name__ == "__main__":
    main()
