"""From the options that a user gives, in Python or on the command line, to typed settings.

There is one function for each group of options. Its keywords are all required, so that mypy reports a caller that
forgets one. None means that an option was not given, and the default of the settings' dataclass then applies;
only `init` follows the recipe instead.
"""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real
from pathlib import Path
from typing import Literal, TypeVar, cast

import numpy as np

from hecm_neuro._errors import InputError, abbreviate, require_count
from hecm_neuro._types import Seed, as_generator
from hecm_neuro._vocabulary import LONGEST_T_R, SHORTEST_T_R, WITHIN_PERSONS
from hecm_neuro.clustering import INITS, PAPER_RECIPE
from hecm_neuro.cohort import AbideRequest, Cleaning, FileRequest, Participants, QualityRules
from hecm_neuro.connectivity import WindowRule
from hecm_neuro.search import WithinPersons
from hecm_neuro.study import DemoRequest, FitSettings, Resources, Settings
from hecm_neuro.tensor import thread_count

T = TypeVar("T")
PathLike = str | os.PathLike[str]
CountOrAuto = int | Literal["auto"]

# Each recipe, with its start where --init is not given.
_INIT_OF_RECIPE = {"default": "search", "paper": PAPER_RECIPE["init"]}


@dataclass(frozen=True)
class WindowOptions:
    """A rule for windows, and which of its fields the user set. Only those can conflict with the input."""

    rule: WindowRule
    stated: tuple[str, ...]


@dataclass(frozen=True)
class AnalysisOptions:
    """What is asked of a cohort once it is loaded."""

    windows: WindowOptions
    fitting: FitSettings
    resources: Resources

    def added_to(self, loading: Settings) -> Settings:
        """The settings of the whole run. The repetition time and the threads carry over from loading, unless stated."""
        rule = self.windows.rule
        return replace(
            loading,
            windows=replace(rule, t_r=rule.t_r or loading.cleaning.t_r),
            stated_windows=self.windows.stated,
            fitting=self.fitting,
            resources=replace(self.resources, jobs=self.resources.jobs or loading.resources.jobs),
        )


def demo_request(*, subjects: int | None, groups: int | None) -> DemoRequest:
    return DemoRequest(
        subjects=_or_default(subjects, DemoRequest.subjects), groups=_or_default(groups, DemoRequest.groups)
    )


def abide_request(
    *,
    site: str | Sequence[str],
    data_dir: PathLike | None,
    mirror: str | None,
    pipeline: str | None,
    strategy: str | None,
    atlas: PathLike | None,
    quality_check: bool | None,
    skip_missing: bool,
    from_images: bool,
) -> AbideRequest:
    if data_dir is not None and mirror is not None:
        raise InputError("data_dir reads local files and downloads nothing, so mirror cannot apply. Give one of them.")
    return AbideRequest(
        sites=_distinct(site),
        data_dir=_path("data_dir", data_dir),
        mirror=mirror,
        pipeline=_or_default(pipeline, AbideRequest.pipeline),
        strategy=_or_default(strategy, AbideRequest.strategy),
        atlas=AbideRequest.atlas if atlas is None else str(atlas),
        quality_check=bool(_or_default(quality_check, AbideRequest.quality_check)),
        skip_missing=bool(skip_missing),
        from_images=bool(from_images),
    )


def file_request(
    *,
    inputs: Sequence[PathLike],
    atlas: PathLike | None,
    regions_in: str | None,
    matrices: str | None,
    select: str | Sequence[str] | None,
    scans: str | None,
    from_images: bool,
) -> FileRequest:
    return FileRequest(
        inputs=tuple(os.fspath(path) for path in inputs),
        atlas=None if atlas is None else str(atlas),
        regions_in=regions_in,
        matrices=matrices,
        select=_distinct(select),
        scans=scans,
        from_images=bool(from_images),
    )


def participants_settings(
    *, path: PathLike | None, label: str | None, id_column: str | None, person: str | None
) -> Participants:
    return Participants(
        path=_path("participants", path), label=_native(label), id_column=_native(id_column), person=_native(person)
    )


def quality_rules(*, max_motion: float | None, min_volumes: int | None, missing: str | None) -> QualityRules:
    return QualityRules(
        max_motion=_positive("max_motion", max_motion),
        min_volumes=_or_default(min_volumes, QualityRules.min_volumes),
        missing=_or_default(missing, QualityRules.missing),
    )


def cleaning_settings(
    *,
    confounds: str | Sequence[str] | None,
    detrend: bool,
    band_pass: Sequence[float] | None,
    censor_fd: float | None,
    t_r: float | None,
) -> Cleaning:
    return Cleaning(
        confounds=None if confounds is None else _column_names(confounds),
        detrend=bool(detrend),
        band_pass=None if band_pass is None else _frequency_band(band_pass),
        censor_fd=_positive("censor_fd", censor_fd),
        t_r=_repetition_time(t_r),
    )


def window_options(
    *,
    n_windows: int | None,
    window_length: int | None,
    window_seconds: float | None,
    t_r: float | None,
    step: int | None,
    taper: str | None,
    global_signal_regression: bool,
) -> WindowOptions:
    if n_windows is not None and step is not None:
        raise InputError("step and n_windows both set the spacing of the windows. Give one of them.")
    if window_length is not None and window_seconds is not None:
        raise InputError("window_seconds and window_length both set the length of a window. Give one of them.")
    rule = WindowRule(
        n_windows=_or_default(n_windows, WindowRule.n_windows),
        window_length=_or_default(window_length, WindowRule.window_length),
        window_seconds=_native(window_seconds),
        t_r=_repetition_time(t_r),
        step=_native(step),
        taper=taper,
        global_signal_regression=bool(global_signal_regression),
    )
    is_stated = {
        "n_windows": n_windows is not None,
        "window_length": window_length is not None,
        "window_seconds": window_seconds is not None,
        "t_r": t_r is not None,
        "step": step is not None,
        "taper": taper is not None,
        "global_signal_regression": rule.global_signal_regression,
    }
    return WindowOptions(rule, stated=tuple(field for field, stated in is_stated.items() if stated))


def fit_settings(
    *,
    n_clusters: CountOrAuto | None,
    rank: CountOrAuto | None,
    recipe: str | None,
    init: str | None,
    within_persons: str | None,
    adjust: str | Sequence[str] | None,
    outcome: str | Sequence[str] | None,
    reference: str | None,
    compare: bool,
    seed: int | None,
) -> FitSettings:
    recipe = _or_default(recipe, FitSettings.recipe)
    init = init or _INIT_OF_RECIPE.get(recipe, "search")
    if recipe not in _INIT_OF_RECIPE or init not in INITS:
        raise InputError(
            f"recipe must be default or paper, and init one of {abbreviate(INITS)}; got {recipe!r} and {init!r}."
        )
    within_persons = _or_default(within_persons, "auto")
    if within_persons not in WITHIN_PERSONS:
        raise InputError(f"within_persons must be one of {abbreviate(WITHIN_PERSONS)}; got {within_persons!r}.")
    seed = _or_default(seed, FitSettings.seed)
    require_count("random_state", seed, 0)
    return FitSettings(
        clusters=_count_or_auto("n_clusters", n_clusters, FitSettings.clusters),
        rank=_count_or_auto("rank", rank, FitSettings.rank),
        recipe=recipe,
        init=init,
        within_persons=cast(WithinPersons, within_persons),
        adjust=_column_names(adjust),
        outcome=_distinct(outcome),
        reference=None if reference is None else str(reference),
        compare=bool(compare),
        seed=seed,
    )


def integer_seed(random_state: Seed) -> int:
    """A seed that a folder can record. Anything but a whole number is used to draw one."""
    if isinstance(random_state, Integral):
        return cast(int, random_state)
    return int(as_generator(random_state).integers(2**31))


def resource_settings(*, jobs: int | None, memory: float | None, scheduler: str | None) -> Resources:
    thread_count(jobs)  # Refuses what is no number of threads.
    return Resources(jobs=_native(jobs), memory=_positive("memory", memory), scheduler=scheduler)


def _native(value: T) -> T:
    """A NumPy scalar as Python's own, so that its precision shapes no later sum."""
    return cast(T, value.item()) if isinstance(value, np.generic) else value


def _or_default(value: T | None, default: T) -> T:
    return default if value is None else _native(value)


def _positive(name: str, value: float | None) -> float | None:
    if value is not None and not (isinstance(value, Real) and value > 0):
        raise InputError(f"{name} must be a positive number; got {value!r}.")
    return _native(value)


def _repetition_time(value: float | None) -> float | None:
    seconds = _positive("t_r", value)
    if seconds is not None and not SHORTEST_T_R <= seconds <= LONGEST_T_R:
        raise InputError(
            f"A repetition time of {seconds:g} s is implausible for fMRI. Give --t-r in seconds, not milliseconds."
        )
    return seconds


def _count_or_auto(name: str, value: CountOrAuto | None, default: CountOrAuto) -> CountOrAuto:
    value = default if value is None else _native(value)
    if value != "auto":
        require_count(name, value, alternative='"auto" or ')
    return value


def _frequency_band(band_pass: Sequence[float]) -> tuple[float, float]:
    if np.ndim(band_pass) != 1 or len(band_pass) != 2:
        raise InputError(f"band_pass must be two frequencies in Hz, low and high; got {band_pass!r}.")
    low, high = band_pass
    return float(low), float(high)


def _path(name: str, value: PathLike | None) -> Path | None:
    if not isinstance(value, str | os.PathLike | None):
        raise InputError(f"{name} must be a path; got {value!r}.")
    return None if value is None else Path(value).expanduser()


def _distinct(texts: str | Sequence[str] | None) -> tuple[str, ...]:
    """One text or several, in their order and without repeats."""
    if texts is None:
        return ()
    if isinstance(texts, str):
        return (texts,)
    return tuple(dict.fromkeys(str(text) for text in texts))


def _column_names(texts: str | Sequence[str] | None) -> tuple[str, ...]:
    """As `_distinct`, where commas also separate names and "none" names no column."""
    names = [name.strip() for text in _distinct(texts) for name in text.split(",")]
    return _distinct([name for name in names if name.lower() not in ("", "none")])
