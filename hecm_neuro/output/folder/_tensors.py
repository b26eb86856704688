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
from hecm_neuro.output.folder._cohort import ACCOUNT, read_cohort, write_cohort
from hecm_neuro.output.folder._folder import Format, reading
from hecm_neuro.output.folder._json import decode_as
from hecm_neuro.study import CohortRecord, Provenance, Settings

TENSORS = Format("tensors", version=4, files_of_version_1=lambda _: ["tensors.npy"])
_FLOAT32 = "<f4"  # Little-endian, on any machine.
_REQUIRED_COLUMNS = [ID, "volumes", "censored"]


@dataclass(frozen=True)
class TensorsFolder:
    """An opened tensors folder."""

    cohort: CohortRecord
    people: People
    settings: Settings
    tensors: np.memmap  # Read-only, of shape (n_scans, n_regions, n_regions, n_windows).


def write_tensors(
    target: Path, cohort: CohortRecord, people: pd.DataFrame, blocks: Iterable[Array], provenance: Provenance
) -> None:
    """Write a tensors folder. `blocks` are stacks of tensors that together follow the rows of `people`.

    They are streamed with plain writes, which report a full disk where a memory map would crash.
    """
    shape = (len(people), *cohort.shape)

    def fill(folder: Path) -> None:
        with (folder / "tensors.npy").open("wb") as stream:
            write_array_header_1_0(stream, {"descr": _FLOAT32, "fortran_order": False, "shape": shape})
            for block in blocks:
                stream.write(np.ascontiguousarray(block, dtype=_FLOAT32).data)
        subjects = people.astype(object).where(people.notna(), None).to_dict("records")
        content = {"shape": shape, "subjects": subjects, **write_cohort(folder, cohort)}
        TENSORS.describe(folder, content | vars(provenance))

    TENSORS.write(target, fill)


def read_tensors(folder: Path) -> TensorsFolder:
    """Open a tensors folder of any released version."""
    document = TENSORS.read(folder, ["tensors.npy", ACCOUNT])
    with reading(folder / TENSORS.index):
        cohort = read_cohort(folder, document)
        table = pd.DataFrame(document["subjects"])
        table = table.astype({column.key: float for column in cohort.columns if column.kind == "number"})
        table = table.astype(dict.fromkeys(table.filter(["scan_t_r"]), float))  # Unknown for all, it is null.
        people = People(table, cohort.columns) if cohort.columns else People.of(table)
        settings = decode_as(Settings, document["settings"])
        ids = table[_REQUIRED_COLUMNS][ID]  # A table that lacks any of these is refused here.
    with reading(folder / "tensors.npy"):
        tensors = np.load(folder / "tensors.npy", mmap_mode="r", allow_pickle=False)
        if tensors.shape != (len(table), *cohort.shape):
            raise ValueError(f"it has shape {tensors.shape}, which does not match its description")
        if "files" not in document:  # Version 1 has no checksum, but a copy that failed leaves zeros.
            blank = [i for i, tensor in enumerate(tensors) if not (tensor[0].any() and tensor[-1].any())]
            if blank:
                raise ValueError(f"it holds only zeros for {abbreviate(ids[blank])}")
    return TensorsFolder(cohort, people, settings, tensors)
