"""From files to series.

`find_files` says whose scan each file is. Series and matrices then go through `open_files` (or `open_arrays`) and
`to_scans`, which orients and aligns them. Images go through `extract`, which averages and cleans them.
"""

from hecm_neuro.cohort.scans._arrays import open_arrays
from hecm_neuro.cohort.scans._cleaning import Cleaning
from hecm_neuro.cohort.scans._connectomes import MAX_CORRELATION, lacking_regions
from hecm_neuro.cohort.scans._discovery import Discovery, find_files, refuse_choices, refuse_several
from hecm_neuro.cohort.scans._extraction import are_images, extract, is_dense_atlas
from hecm_neuro.cohort.scans._folders import atlas_files
from hecm_neuro.cohort.scans._images import label_image
from hecm_neuro.cohort.scans._orientation import are_region_names
from hecm_neuro.cohort.scans._read import filtered, member_items, open_files, to_scans
from hecm_neuro.cohort.scans._read_series import as_frame, read_series
from hecm_neuro.cohort.scans._scan import ReadOptions, Scan
from hecm_neuro.cohort.scans._sidecars import mean_motion

__all__ = [
    "MAX_CORRELATION",
    "Cleaning",
    "Discovery",
    "ReadOptions",
    "Scan",
    "are_images",
    "are_region_names",
    "as_frame",
    "atlas_files",
    "extract",
    "filtered",
    "find_files",
    "is_dense_atlas",
    "label_image",
    "lacking_regions",
    "mean_motion",
    "member_items",
    "open_arrays",
    "open_files",
    "read_series",
    "refuse_choices",
    "refuse_several",
    "to_scans",
]
