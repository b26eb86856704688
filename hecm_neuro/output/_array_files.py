"""A file for a result's fitted arrays, which neither JSON nor a table could hold. Nothing is pickled."""

from collections import defaultdict
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from hecm_neuro.formats import read_archive
from hecm_neuro.output._analysis import OwnFiles, Result
from hecm_neuro.output.folder import reading
from hecm_neuro.study import StudyRecord


def _write(field: str, folder: Path, record: StudyRecord, result: object) -> None:
    items = enumerate(getattr(result, field))
    if arrays := {f"{i}_{name}": value for i, item in items for name, value in vars(item).items()}:
        np.savez(folder / f"{field}.npz", **arrays)


def _read(
    field: str, item_class: type, result_class: type[Result], folder: Path, record: StudyRecord, stored: Any
) -> Result:
    path = folder / f"{field}.npz"
    by_item: dict[int, dict[str, object]] = defaultdict(dict)
    with reading(path):
        for key, array in (read_archive(path) if path.exists() else {}).items():
            number, name = key.split("_", maxsplit=1)
            by_item[int(number)][name] = array if array.ndim else array.item()
        items = tuple(item_class(**by_item[number]) for number in sorted(by_item))
    return result_class(**vars(stored), **{field: items})


def array_file(field: str, item_class: type, result_class: type[Result]) -> OwnFiles[Result]:
    """FIELD.npz, for a field that holds a tuple of dataclasses of arrays, numbers and text. An empty one has no file.

    The attribute `weights` of the first item is the array 0_weights.
    """
    return OwnFiles((f"{field}.npz",), partial(_write, field), partial(_read, field, item_class, result_class))
