"""The tensors folder."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.format import write_array_header_1_0

from hecm_neuro._errors import InputError
from hecm_neuro._types import Array
from hecm_neuro.results._cohort import CohortRecord
from hecm_neuro.results._folder import Format

TENSORS = Format("tensors", 1, ("tensors.npy",))


@dataclass(frozen=True)
class TensorsFolder:
    """An opened tensors folder. `tensors` is a read-only memory map."""

    cohort: CohortRecord
    people: pd.DataFrame
    settings: dict[str, Any]
    tensors: np.memmap


def _shape(cohort: CohortRecord, n: int) -> tuple[int, ...]:
    return (n, len(cohort.kept_regions), len(cohort.kept_regions), len(cohort.windows.starts))


def write_tensors(
    target: Path, cohort: CohortRecord, people: pd.DataFrame, blocks: Iterable[Array], provenance: dict[str, Any]
) -> None:
    """Stream the blocks to disk. Plain writes report a full disk, where a memory map would crash."""
    shape = _shape(cohort, len(people))

    def fill(folder: Path) -> None:
        with (folder / "tensors.npy").open("wb") as stream:
            write_array_header_1_0(stream, {"descr": "<f4", "fortran_order": False, "shape": shape})
            for block in blocks:
                stream.write(np.ascontiguousarray(block, dtype="<f4").data)
        subjects = people.astype(object).where(people.notna(), None).to_dict("records")
        TENSORS.describe(folder, {"shape": shape, "subjects": subjects, **cohort.to_json(), **provenance})

    TENSORS.write(target, fill)


def read_tensors(folder: Path) -> TensorsFolder:
    """Open a tensors folder of any released version."""
    document = TENSORS.read(folder)
    try:
        cohort, people = CohortRecord.from_json(document), pd.DataFrame(document["subjects"])
        tensors = np.load(folder / "tensors.npy", mmap_mode="r", allow_pickle=False)
        if tensors.shape != _shape(cohort, len(people)):
            raise ValueError(f"tensors.npy has shape {tensors.shape}, which its description does not")
        return TensorsFolder(cohort, people, document["settings"], tensors)
    except (OSError, ValueError, KeyError, TypeError, EOFError) as error:
        raise InputError(f"{folder} is damaged ({error}). Run `hecm-neuro tensors` again.") from error
