"""CIFTI files, through nibabel: parcellated series and matrices, and dense series with their label atlas."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hecm_neuro._errors import InputError
from hecm_neuro._types import Array
from hecm_neuro.formats._limits import check_declared
from hecm_neuro.formats._matrix import Matrix, real

ENDINGS = (".ptseries.nii", ".pconn.nii")
DENSE, LABELS = ".dtseries.nii", ".dlabel.nii"


def _load(path: Path, *kinds: str) -> tuple[Array, list[Any]]:
    """The data and its two axes, which must be of these kinds."""
    from nibabel import cifti2

    try:
        image = cifti2.load(path)
        check_declared(path, image.shape, image.get_data_dtype().itemsize, packing=1)
        axes = [image.header.get_axis(i) for i in range(2)]
        data = np.asanyarray(image.dataobj)
    except InputError:
        raise
    except Exception as error:  # nibabel and its XML parser each raise their own.
        raise InputError(f"{path} is not a readable CIFTI file ({error}). Fetch or export it again.") from error
    found = tuple(type(axis).__name__.removesuffix("Axis") for axis in axes)
    if found[::-1] == kinds != found:
        data, axes, found = data.T, axes[::-1], kinds
    if found != kinds or data.shape != tuple(map(len, axes)):
        raise InputError(f"{path} holds {' by '.join(found)}, not {' by '.join(kinds)}. Check the file and its name.")
    return data, axes


def _side(structures: Iterable[str]) -> str:
    sides = {name.rsplit("_", 1)[-1].lower() for name in structures}
    return sides.pop() if sides in ({"left"}, {"right"}) else ""


def _seconds(series: Any) -> float | None:
    return float(series.step) if series.unit == "SECOND" and series.step > 0 else None


def read(path: Path) -> list[Matrix]:
    timed = path.name.lower().endswith(ENDINGS[0])
    data, (first, parcels) = _load(path, "Series" if timed else "Parcels", "Parcels")
    names, details = (
        [str(name) for name in parcels.name],
        pd.DataFrame({"hemisphere": list(map(_side, parcels.vertices))}),
    )
    if timed:
        return [Matrix(path, real(path, data), names, time_in_rows=True, details=details, t_r=_seconds(first))]
    return [Matrix(path, real(path, data), names, names, details=details)]


def _places(models: Any) -> pd.MultiIndex:
    """What identifies a grayordinate across files: its surface and vertex, or its voxel."""
    return pd.MultiIndex.from_arrays([np.where(models.surface_mask, models.name, ""), models.vertex, *models.voxel.T])


@dataclass(frozen=True)
class DenseAtlas:
    """A .dlabel.nii file. `regions` has a code, a name and a hemisphere for each parcel."""

    path: Path
    regions: pd.DataFrame
    keys: Array
    models: Any

    @classmethod
    def read(cls, path: Path) -> "DenseAtlas":
        data, (labels, models) = _load(path, "Label", "BrainModel")
        keys = np.rint(np.nan_to_num(data[0])).astype(np.int64)
        rows = [
            (str(key), str(labels.label[0].get(key, (key,))[0]), _side(np.unique(models.name[keys == key])))
            for key in np.unique(keys[keys > 0])
        ]
        if len(rows) < 2:
            raise InputError(f"{path} labels fewer than two parcels. Give another atlas.")
        return cls(path, pd.DataFrame(rows, columns=["code", "name", "hemisphere"]), keys, models)

    def average(self, path: Path) -> Array:
        """A dense file's mean series in each parcel; NaN for one that has a signal in at most half of its places."""
        data, (_, models) = _load(path, "Series", "BrainModel")
        meshes = all(self.models.nvertices.get(name, count) == count for name, count in models.nvertices.items())
        grids = models.affine is None or self.models.affine is None or np.allclose(models.affine, self.models.affine)
        found = _places(self.models).get_indexer(_places(models))
        if not (meshes and grids and (found >= 0).any()):
            raise InputError(f"{path} is on another mesh or grid than {self.path}. Give the atlas for its space.")
        keys = np.where((found >= 0) & np.isfinite(data).all(axis=0) & (data != 0).any(axis=0), self.keys[found], 0)
        values = np.full((len(data), len(self.regions)), np.nan)
        for column, key in enumerate(self.regions["code"].astype(int)):
            if 2 * np.sum(keys == key) > np.sum(self.keys == key):
                values[:, column] = data[:, keys == key].mean(axis=1, dtype=np.float64)
        return values


def dense_seconds(path: Path) -> float | None:
    """A dense file's repetition time."""
    return _seconds(_load(path, "Series", "BrainModel")[1][0])
