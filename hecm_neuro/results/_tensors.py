"""The tensors folder."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.lib.format import write_array_header_1_0

from hecm_neuro._errors import abbreviate
from hecm_neuro._types import Array
from hecm_neuro._vocabulary import ID
from hecm_neuro.cohort import People
from hecm_neuro.results._cohort import CohortRecord, Provenance, cohort_from_json, cohort_to_json
from hecm_neuro.results._folder import Format, reading
from hecm_neuro.results._json import decode_as, values_by_key
from hecm_neuro.results._settings import Settings

TENSORS = Format("tensors", 2, lambda _: ["tensors.npy"])


@dataclass(frozen=True)
class TensorsFolder:
    """An opened tensors folder. `tensors` is a read-only memory map."""

    cohort: CohortRecord
    people: People
    settings: Settings
    tensors: np.memmap


def write_tensors(
    target: Path, cohort: CohortRecord, people: pd.DataFrame, blocks: Iterable[Array], provenance: Provenance
) -> None:
    """Stream the blocks to disk. Plain writes report a full disk, where a memory map would crash."""
    shape = (len(people), *cohort.shape)

    def fill(folder: Path) -> None:
        with (folder / "tensors.npy").open("wb") as stream:
            write_array_header_1_0(stream, {"descr": "<f4", "fortran_order": False, "shape": shape})
            for block in blocks:
                stream.write(np.ascontiguousarray(block, dtype="<f4").data)
        subjects = people.astype(object).where(people.notna(), None).to_dict("records")
        TENSORS.describe(
            folder,
            {"shape": shape, "subjects": subjects, **cohort_to_json(cohort), **values_by_key(Provenance, provenance)},
        )

    TENSORS.write(target, fill)


def read_tensors(folder: Path) -> TensorsFolder:
    """Open a tensors folder of any released version."""
    document = TENSORS.read(folder, ["tensors.npy"])
    with reading(folder / TENSORS.index):
        cohort, table = cohort_from_json(document), pd.DataFrame(document["subjects"])
        table = table.astype({own.key: float for own in cohort.columns if own.kind == "number"})
        people = People(table, cohort.columns) if cohort.columns else People.of(table)
        settings, _ = decode_as(Settings, document["settings"]), table[[ID, "volumes", "censored"]]
    with reading(folder / "tensors.npy"):
        tensors = np.load(folder / "tensors.npy", mmap_mode="r", allow_pickle=False)
        if tensors.shape != (len(table), *cohort.shape):
            raise ValueError(f"it has shape {tensors.shape}, which its description does not")
        # Version 1 has no checksum, but a copy that failed leaves zeros.
        if "files" not in document and (
            blank := [i for i, own in enumerate(tensors) if not (own[0].any() and own[-1].any())]
        ):
            raise ValueError(f"it holds only zeros for {abbreviate(table[ID][blank])}")
    return TensorsFolder(cohort, people, settings, tensors)
