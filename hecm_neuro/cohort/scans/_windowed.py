"""Files that each hold one subject's connectivity matrices over time, as the user's own code computed them."""

from collections.abc import Sequence

from hecm_neuro._errors import InputError, abbreviate, warn
from hecm_neuro.cohort._entry import Entry
from hecm_neuro.formats import Matrix, entities

# A stack of matrices may also be a group's or a site's subjects. A study has few such files, and of different sizes.
_FEWEST_SUBJECTS_FILES = 6


def holds_windows(entry: Entry, matrices: Sequence[Matrix], n_files: int) -> bool:
    """Whether a file's matrices are one subject's: they have no ids, and the file is named sub-*, or is one of many."""
    is_stack = len(matrices) > 1 and all(matrix.is_connectivity and not matrix.member for matrix in matrices)
    return is_stack and ("sub" in entry.entities or n_files >= _FEWEST_SUBJECTS_FILES)


def count_windows(matrices: Sequence[Matrix]) -> int:
    """The number of matrices that every scan has. Where it is more than one, the user is told how they were read."""
    example_by_count = {1 + len(matrix.later_windows): matrix.path.name for matrix in matrices}
    if len(example_by_count) > 1:
        counts = abbreviate(f"{count} in {name}" for count, name in example_by_count.items())
        raise InputError(
            f"The files hold different numbers of matrices: {counts}. If they are each subject's windows, keep the "
            "same number for everyone. If they are subjects, give a file for each."
        )
    (n_windows,) = example_by_count
    if n_windows > 1 and not all("sub" in entities(matrix.path) for matrix in matrices):
        warn(f"Each file's {n_windows} matrices were read as one subject's windows. Check that they are not subjects.")
    return n_windows
