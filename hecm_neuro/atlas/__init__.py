"""Regions: their tables, label images, names, hemispheres, networks and coordinates."""

from hecm_neuro.atlas._atlas import (
    COLUMNS,
    Atlas,
    aal,
    describe_image,
    load_atlas,
    read_regions,
    region_key,
    region_table,
)

__all__ = ["COLUMNS", "Atlas", "aal", "describe_image", "load_atlas", "read_regions", "region_key", "region_table"]
