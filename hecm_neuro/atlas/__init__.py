"""Regions: their tables, label images, names, hemispheres, networks and coordinates."""

from hecm_neuro.atlas._atlas import REGION_COLUMNS, Atlas, region_key, region_table, schaefer_network
from hecm_neuro.atlas._known import aal, aal_image
from hecm_neuro.atlas._label_images import describe_image, table_beside
from hecm_neuro.atlas._loading import load_atlas
from hecm_neuro.atlas._tables import read_regions

__all__ = [
    "REGION_COLUMNS",
    "Atlas",
    "aal",
    "aal_image",
    "describe_image",
    "load_atlas",
    "read_regions",
    "region_key",
    "region_table",
    "schaefer_network",
    "table_beside",
]
