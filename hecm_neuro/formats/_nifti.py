"""NIfTI images, and the time courses that GIFT stores as one."""

import re
from functools import partial
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from hecm_neuro._errors import InputError
from hecm_neuro.formats._limits import check_declared, refusing_damage, too_large
from hecm_neuro.formats._matrix import Matrix, as_floats

_CIFTI = re.compile(r"\.[dp](tseries|conn|label|scalar|pconn|dconn)\.nii$")
_GIFT_TIME_COURSES = re.compile(r"timecourses_ica_.*\.(nii|nii\.gz|img)$")
_MAX_GZIP_COMPRESSION = 1100  # Deflate achieves at most 1032 to 1, which a mostly empty image can approach.
_MAX_LABEL_VOXELS = 200_000_000  # Over three times the 58 million voxels of the MNI grid at 0.5 mm.
_reading = partial(refusing_damage, kind="NIfTI image", remedy="Fetch or export it again.")


def is_image(path: Path) -> bool:
    """Whether a file is named as a NIfTI volume."""
    name = path.name.lower()
    return name.endswith((".nii", ".nii.gz")) and not _CIFTI.search(name) and not is_time_courses(path)


def is_time_courses(path: Path) -> bool:
    """Whether a file is named as GIFT's table of volumes by components, which is a flat NIfTI or Analyze image."""
    return bool(_GIFT_TIME_COURSES.search(path.name.lower()))


def _count_dimensions(shape: tuple[int, ...]) -> int:
    """The number of axes, without any trailing ones of size 1 beyond the three of space."""
    count = len(shape)
    while count > 3 and shape[count - 1] <= 1:
        count -= 1
    return count


def open_image(path: Path, dimensions: int) -> Any:
    """An image whose header is sound: a scan if `dimensions` is 4, a label image if 3. Its data is not read."""
    import nibabel

    with _reading(path):
        image: Any = nibabel.load(path)
        max_compression = _MAX_GZIP_COMPRESSION if path.suffix.lower() == ".gz" else 1
        check_declared(path, image.shape, image.get_data_dtype().itemsize, max_compression)
        if not np.isfinite(image.affine).all() or not np.linalg.det(image.affine):
            raise ValueError("its affine is singular or not finite")
    if _count_dimensions(image.shape) != dimensions:
        expected = "a 4D scan" if dimensions == 4 else "a 3D label image"
        raise InputError(f"{path} has shape {image.shape}. Give {expected}.")
    if dimensions == 3 and prod(map(int, image.shape)) > _MAX_LABEL_VOXELS:
        raise too_large(path, f"shape {image.shape}", f"{_MAX_LABEL_VOXELS:,} voxels")
    return image


def load_image(path: Path, dimensions: int) -> Any:
    """A NIfTI image, read whole so that damage shows here."""
    import nibabel

    image = open_image(path, dimensions)
    with _reading(path):
        data = np.asanyarray(image.dataobj).reshape(image.shape[:dimensions])
        if data.dtype.kind not in "fiu":
            raise ValueError(f"it holds {data.dtype} values")
        return nibabel.Nifti1Image(data, image.affine, image.header)


def read_time_courses(path: Path) -> list[Matrix]:
    """GIFT's components take the place of regions. The header's voxel sizes are those of the maps, and say nothing."""
    import nibabel

    with _reading(path):
        image: Any = nibabel.load(path)
        check_declared(path, image.shape, image.get_data_dtype().itemsize)
        return [Matrix(path, as_floats(path, np.squeeze(np.asanyarray(image.dataobj))), time_in_rows=True)]
