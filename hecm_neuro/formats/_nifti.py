"""NIfTI images."""

from pathlib import Path
from typing import Any

import numpy as np

from hecm_neuro._errors import InputError


def is_image(path: Path) -> bool:
    """Whether a file is named as NIfTI."""
    return path.name.lower().endswith((".nii", ".nii.gz"))


def load_image(path: Path, dimensions: int) -> Any:
    """A NIfTI image, read whole so that damage shows here."""
    import nibabel

    try:
        image = nibabel.squeeze_image(nibabel.load(path))
        data = np.asanyarray(image.dataobj)
    except Exception as error:  # nibabel, gzip and zlib each raise their own.
        raise InputError(f"{path} is not a readable NIfTI image ({error}). Fetch or export it again.") from error
    if data.ndim != dimensions:
        wanted = "a 4D scan" if dimensions == 4 else "a 3D label image"
        raise InputError(f"{path} has shape {data.shape}. Give {wanted}.")
    return nibabel.Nifti1Image(data, image.affine, image.header)
