"""Options that cannot be honoured, given the other options or the kind of input. None is dropped in silence.

An option that only states what is true anyway, such as its default, is let through.
"""

from pathlib import Path

from hecm_neuro._errors import InputError
from hecm_neuro.cohort import Source
from hecm_neuro.results import FitSettings, Settings, TensorsFolder


def refuse_conflicts_of_fit(fitting: FitSettings) -> None:
    """Refuse options of the fit that contradict each other."""
    if fitting.recipe == "paper" and fitting.init != "kmeans":
        raise InputError("--recipe paper starts from k-means, as published. Drop --init, or the recipe.")


def finished_tensors_error(path: Path | str | None) -> InputError:
    return InputError(
        f"{path} holds finished tensors, so options for reading, cleaning and windows cannot apply. Drop them, or give "
        "the series."
    )


def refuse_to_build_again(content: Source | TensorsFolder) -> None:
    """The `tensors` command needs scans."""
    if isinstance(content, TensorsFolder):
        raise InputError(f"{content.tensors.filename} holds tensors already. Give it to `hecm-neuro run`.")


def refuse_windows_for_tensors(settings: Settings, stored: TensorsFolder) -> None:
    """Options for windows may only repeat those that the tensors were built with."""
    for option in settings.stated_windows:
        if getattr(settings.windows, option) != getattr(stored.settings.windows, option):
            raise finished_tensors_error(stored.tensors.filename)


def refuse_windows_for_matrices(settings: Settings) -> None:
    """A matrix is one window. Stating that, or the repetition time of the scans behind it, is no error."""
    options = set(settings.stated_windows) - {"t_r"}
    if settings.windows.n_windows == 1:
        options.discard("n_windows")
    if options:
        raise InputError(
            "The inputs are connectivity matrices, which make one window. Drop the options for windows, or give "
            "the series."
        )
