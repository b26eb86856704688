"""From the public functions' arguments to settings. Each argument goes to the field of its name."""

import inspect
import os
from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from hecm_neuro._errors import InputError, abbreviate, require_count
from hecm_neuro._types import as_generator
from hecm_neuro._vocabulary import PRIVATE
from hecm_neuro.clustering import INITS
from hecm_neuro.cohort import AbideRequest, Cleaning, FileRequest, Participants, QualityRules
from hecm_neuro.connectivity import WindowRule
from hecm_neuro.results import DemoRequest, FitSettings, Resources, Settings

T = TypeVar("T")
_FIELDS = {"site": "sites", "participants": "path", "n_clusters": "clusters", "random_state": "seed"}
_LISTS = ("sites", "adjust", "confounds", "outcome", "select")


def _tidy(name: str, value: Any) -> Any:
    if name in ("path", "data_dir"):
        return Path(value).expanduser() if isinstance(value, str | os.PathLike) else None
    if name in _LISTS:
        items = [value] if isinstance(value, str) else list(map(str, value))
        if name in ("adjust", "confounds"):
            items = [
                part.strip() for item in items for part in item.split(",") if part.strip().lower() not in ("", "none")
            ]
        return tuple(dict.fromkeys(items))
    if name == "band_pass" and (np.ndim(value) != 1 or len(value) != 2):
        raise InputError(f"band_pass must be two frequencies in Hz, low and high; got {value!r}.")
    if name in ("max_motion", "censor_fd", "memory", "t_r") and not (isinstance(value, Real) and float(value) > 0):
        raise InputError(f"{name} must be a positive number; got {value!r}.")
    if name in ("atlas", "reference"):
        return str(value)
    return tuple(map(float, value)) if name == "band_pass" else value.item() if isinstance(value, np.generic) else value


def filled(kind: type[T], arguments: Mapping[str, Any]) -> T:
    """A settings dataclass from those arguments that are its fields. None stands for the default."""
    given = {_FIELDS.get(name, name): value for name, value in arguments.items() if value is not None}
    return kind(**{own.name: _tidy(own.name, given[own.name]) for own in fields(cast(Any, kind)) if own.name in given})


def loading_settings(kind: type[DemoRequest | AbideRequest | FileRequest], arguments: Mapping[str, Any]) -> Settings:
    """What says who is studied."""
    parts = (filled(own, arguments) for own in (kind, Participants, Cleaning, QualityRules))
    return replace(Settings(*cast(Any, parts)), resources=filled(Resources, arguments))


def analysis_settings(loading: Settings, arguments: Mapping[str, Any]) -> Settings:
    """The same, with the windows, the fit and the resources."""
    seed = arguments.get("random_state", 0)
    if not isinstance(seed, Integral):
        seed = int(as_generator(seed).integers(2**31))
    fitting = filled(FitSettings, {**arguments, "random_state": seed, "init": arguments.get("init") or "search"})
    require_count("random_state", fitting.seed, 0)
    for name, value in (("n_clusters", fitting.clusters), ("rank", fitting.rank)):
        if value != "auto":
            require_count(name, value, alternative='"auto" or ')
    if fitting.recipe not in ("default", "paper") or fitting.init not in INITS:
        raise InputError(
            f"recipe must be default or paper, and init one of {abbreviate(INITS)}; got {fitting.recipe!r} and "
            f"{fitting.init!r}."
        )
    if fitting.recipe == "paper":
        if arguments.get("init") not in (None, "kmeans"):
            raise InputError("--recipe paper starts from k-means, as published. Drop --init, or the recipe.")
        fitting = replace(fitting, init="kmeans")
    for first, second in (("n_windows", "step"), ("window_length", "window_seconds")):
        if arguments.get(first) is not None and arguments.get(second) is not None:
            raise InputError(f"{second} takes the place of {first}. Give one of them.")
    stated = tuple(own.name for own in fields(WindowRule) if arguments.get(own.name) not in (None, False))
    windows = filled(WindowRule, {**arguments, "t_r": arguments.get("t_r") or loading.cleaning.t_r})
    resources = filled(Resources, {**arguments, "jobs": arguments.get("jobs") or loading.resources.jobs})
    return replace(loading, windows=windows, fitting=fitting, resources=resources, stated_windows=stated)


def as_call(name: str, arguments: Mapping[str, Any], defaults: Callable[..., object], hidden: bool) -> str:
    """A Python call that repeats this one. `hidden` leaves out what may name a subject."""
    usual, words = inspect.signature(defaults).parameters, []
    for key, value in arguments.items():
        if isinstance(value, os.PathLike):
            value = os.fspath(value)
        simple = isinstance(value, str | Real | None) or (
            isinstance(value, list | tuple) and len(value) < 9 and all(isinstance(own, str | Real) for own in value)
        )
        if not simple or (hidden and key in PRIVATE and value):
            words.append(f"{key}=...")
        elif value != usual[key].default:
            words.append(f"{key}={value!r}")
    return f"{name}({', '.join(words)})"
