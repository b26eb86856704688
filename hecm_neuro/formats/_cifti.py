"""CIFTI files, through nibabel: parcellated series and matrices, and dense series with their label atlas."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hecm_neuro._errors import InputError
from hecm_neuro._types import Array
from hecm_neuro.formats._limits import check_declared, refusing_damage
from hecm_neuro.formats._matrix import Matrix, as_floats

_PARCEL_SERIES = ".ptseries.nii"
DENSE_SERIES_ENDING = ".dtseries.nii"
DENSE_LABELS_ENDING = ".dlabel.nii"


def _load(path: Path, *expected_kinds: str) -> tuple[Array, list[Any]]:
    """The data and its two axes, in the order of `expected_kinds`: nibabel's names of axes, such as "Series"."""
    from nibabel import cifti2

    with refusing_damage(path, "CIFTI file", "Fetch or export it again."):
        image = cifti2.load(path)
        check_declared(path, image.shape, image.get_data_dtype().itemsize, max_compression=1)
        axes = [image.header.get_axis(i) for i in range(2)]
        data = np.asanyarray(image.dataobj)
    kinds = tuple(type(axis).__name__.removesuffix("Axis") for axis in axes)
    if kinds != expected_kinds and kinds[::-1] == expected_kinds:
        data = data.T
        axes.reverse()
        kinds = expected_kinds
    if kinds != expected_kinds or data.shape != tuple(map(len, axes)):
        raise InputError(
            f"{path} holds {' by '.join(kinds)}, not {' by '.join(expected_kinds)}. Check the file and its name."
        )
    return data, axes


def _hemisphere(structures: Iterable[str]) -> str:
    """The side that all structures, such as CIFTI_STRUCTURE_CORTEX_LEFT, are on; "" if there is none."""
    sides = {name.rsplit("_", 1)[-1].lower() for name in structures}
    return sides.pop() if sides in ({"left"}, {"right"}) else ""


def _repetition_time(series_axis: Any) -> float | None:
    return float(series_axis.step) if series_axis.unit == "SECOND" and series_axis.step > 0 else None


def read_parcellated(path: Path) -> list[Matrix]:
    is_series = path.name.lower().endswith(_PARCEL_SERIES)
    data, (row_axis, parcels) = _load(path, "Series" if is_series else "Parcels", "Parcels")
    names = [str(name) for name in parcels.name]
    details = pd.DataFrame({"hemisphere": [_hemisphere(structures) for structures in parcels.vertices]})
    values = as_floats(path, data)
    if is_series:
        t_r = _repetition_time(row_axis)
        return [Matrix(path, values, column_names=names, time_in_rows=True, details=details, t_r=t_r)]
    return [Matrix(path, values, column_names=names, row_names=names, details=details)]


def _grayordinates(brain_models: Any) -> pd.MultiIndex:
    """What identifies each grayordinate across files: its surface and vertex, or its voxel."""
    surfaces = np.where(brain_models.surface_mask, brain_models.name, "")
    return pd.MultiIndex.from_arrays([surfaces, brain_models.vertex, *brain_models.voxel.T])


def _same_space(atlas_models: Any, scan_models: Any) -> bool:
    """Whether the surfaces that both have are of equal meshes, and their volumes, if both have one, on one grid."""
    same_meshes = all(atlas_models.nvertices.get(name, size) == size for name, size in scan_models.nvertices.items())
    if scan_models.affine is None or atlas_models.affine is None:
        return same_meshes
    return same_meshes and np.allclose(scan_models.affine, atlas_models.affine)


class DenseAtlas:
    """A .dlabel.nii file. `regions` has a code, a name and a hemisphere for each parcel."""

    def __init__(self, path: Path) -> None:
        self._path = path
        data, (label_axis, self._brain_models) = _load(path, "Label", "BrainModel")
        self._codes = np.rint(np.nan_to_num(data[0])).astype(np.int64)  # Each grayordinate's parcel, or 0.
        label_table = label_axis.label[0]  # From a code to its name and colour.
        rows = []
        for code in np.unique(self._codes[self._codes > 0]):
            name = label_table[code][0] if code in label_table else code
            structures = np.unique(self._brain_models.name[self._codes == code])
            rows.append((str(code), str(name), _hemisphere(structures)))
        if len(rows) < 2:
            raise InputError(f"{path} labels fewer than two parcels. Give another atlas.")
        self.regions = pd.DataFrame(rows, columns=["code", "name", "hemisphere"])

    def average(self, path: Path) -> Array:
        """A dense file's mean series in each parcel, of shape (n_volumes, n_parcels).

        Only grayordinates with a signal count: finite throughout, and not always zero. A parcel is NaN unless more
        than half of its grayordinates have one.
        """
        data, (_, brain_models) = _load(path, "Series", "BrainModel")
        atlas_positions = _grayordinates(self._brain_models).get_indexer(_grayordinates(brain_models))
        in_atlas = atlas_positions >= 0
        if not (_same_space(self._brain_models, brain_models) and in_atlas.any()):
            raise InputError(
                f"{path} is not on the same mesh or grid as {self._path}. Give an atlas in the scan's space."
            )
        has_signal = np.isfinite(data).all(axis=0) & (data != 0).any(axis=0)
        codes = np.where(in_atlas & has_signal, self._codes[atlas_positions], 0)
        means = np.full((len(data), len(self.regions)), np.nan)
        for column, code in enumerate(self.regions["code"].astype(int)):
            in_parcel = codes == code
            if np.sum(in_parcel) > np.sum(self._codes == code) / 2:
                means[:, column] = data[:, in_parcel].mean(axis=1, dtype=np.float64)
        return means


def dense_repetition_time(path: Path) -> float | None:
    """A dense file's repetition time."""
    _, (series_axis, _) = _load(path, "Series", "BrainModel")
    return _repetition_time(series_axis)
