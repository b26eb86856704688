"""The public function that loads ABIDE."""

from collections.abc import Sequence
from typing import Literal

from hecm_neuro.cohort import AbideRequest
from hecm_neuro.pipeline._cohort import Cohort, open_cohort
from hecm_neuro.pipeline._options import PathLike, loading_settings
from hecm_neuro.pipeline._recorded_command import loading_call


def load_abide(
    site: str | Sequence[str],
    *,
    data_dir: PathLike | None = None,
    mirror: str | None = None,
    pipeline: str = AbideRequest.pipeline,
    strategy: str = AbideRequest.strategy,
    atlas: PathLike = AbideRequest.atlas,
    quality_check: bool = AbideRequest.quality_check,
    skip_missing: bool = False,
    from_images: bool = False,
    max_motion: float | None = None,
    min_volumes: int | None = None,
    missing: Literal["regions", "subjects"] = "regions",
    confounds: str | Sequence[str] | None = None,
    detrend: bool = False,
    band_pass: tuple[float, float] | None = None,
    censor_fd: float | None = None,
    t_r: float | None = None,
    jobs: int | None = None,
) -> Cohort:
    """Load sites of ABIDE I, as preprocessed by the Preprocessed Connectomes Project (PCP).

    Files that are not yet in nilearn's cache are downloaded into it. Nothing else is written.

    Parameters
    ----------
    site : str or sequence of str
        Such as "USM", "UM" for UM_1 and UM_2, or "all".
    data_dir : path, optional
        Read the files from this folder, and use no network.
    mirror : str, optional
        Download from this base URL in place of PCP's.
    pipeline, strategy : str
        PCP's preprocessing pipeline, and its strategy of filtering and global signal regression.
    atlas : str or path, default="aal"
        One of PCP's parcellations; with `from_images`, any atlas that has an image.
    quality_check : bool, default=True
        Leave out subjects who failed PCP's quality check.
    skip_missing : bool, default=False
        Go on without files that cannot be had.
    from_images : bool, default=False
        Extract the series from the 4D images.
    max_motion, min_volumes, missing, confounds, detrend, band_pass, censor_fd, t_r, jobs
        As in `load_cohort`.

    Returns
    -------
    `.Cohort`
        The scans, with the diagnosis as their label.
    """
    arguments = dict(locals())  # The parameters, since nothing else is defined yet.
    settings = loading_settings(AbideRequest, arguments)
    return open_cohort(loading_call(load_abide, arguments).recorded_in(settings))
