"""From files to series: finding them, orienting and aligning them, and extracting them from images."""

from hecm_neuro.cohort.scans._cleaning import Cleaning
from hecm_neuro.cohort.scans._connectomes import CLIP, lacking_regions
from hecm_neuro.cohort.scans._discovery import Found, find_files, refuse_choices
from hecm_neuro.cohort.scans._images import label_image
from hecm_neuro.cohort.scans._orientation import name_regions
from hecm_neuro.cohort.scans._read import (
    Reading,
    as_frame,
    atlas_files,
    extract,
    is_dense_atlas,
    need_extraction,
    open_files,
    read_series,
    to_scans,
)
from hecm_neuro.cohort.scans._scan import Scan
from hecm_neuro.cohort.scans._sidecars import mean_motion

__all__ = [
    "CLIP",
    "Cleaning",
    "Found",
    "Reading",
    "Scan",
    "as_frame",
    "atlas_files",
    "extract",
    "find_files",
    "is_dense_atlas",
    "label_image",
    "lacking_regions",
    "mean_motion",
    "name_regions",
    "need_extraction",
    "open_files",
    "read_series",
    "refuse_choices",
    "to_scans",
]
