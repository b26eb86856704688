"""Atlases by name: the built-in AAL-116, and those that nilearn ships or fetches."""

import re
import warnings
from collections.abc import Callable
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from hecm_neuro._errors import InputError, warn
from hecm_neuro._files import nilearn_folders
from hecm_neuro.atlas._atlas import Atlas, region_table
from hecm_neuro.atlas._label_images import describe_image
from hecm_neuro.atlas._tables import read_regions
from hecm_neuro.formats import name_key

# From what follows harvard-oxford in a name, to FSL's name for that atlas and its number of regions.
_HARVARD_OXFORD = {"": ("cort", 48), "cortical": ("cort", 48), "lateral": ("cortl", 96), "subcortical": ("sub", 21)}


@cache
def aal() -> Atlas:
    """AAL-116 (Tzourio-Mazoyer et al. 2002)."""
    return Atlas("AAL-116", read_regions(Path(str(files("hecm_neuro.atlases") / "aal116.tsv"))))


def aal_image() -> Path:
    """AAL's image is under the GPL, so it is fetched and not shipped."""
    from nilearn.datasets import fetch_atlas_aal

    try:
        return Path(fetch_atlas_aal(version="SPM12", verbose=0).maps)
    except OSError as error:
        raise InputError("The AAL image could not be downloaded. Check the network, or give --atlas IMAGE.") from error


def _resolution_mm(pattern: str) -> int:
    """Whichever resolution nilearn's cache has, and the smaller download if it has neither.

    `pattern` is the image's path in the cache, with {} for the resolution.
    """
    cached = [mm for mm in (1, 2) if any(Path(folder, pattern.format(mm)).is_file() for folder in nilearn_folders())]
    return max(cached, default=2)


def _fetched_atlas(name: str, n_regions: int, fetch: Callable[[], tuple[Any, Any]]) -> Atlas:
    """The atlas whose image and look-up table `fetch` gets from nilearn.

    If that fails, the regions are only numbered, with a warning: series can be clustered without more.
    """
    try:
        with warnings.catch_warnings(action="ignore"):
            image, lookup = fetch()
        centroids = describe_image(Path(image)).set_index("code")
    except Exception as error:  # The fetchers raise whatever requests, tarfile and the parsers do.
        warn(
            f"{name} could not be fetched ({type(error).__name__}), so its regions have no coordinates and the report "
            "cannot draw them on a glass brain. Check the network, or set NILEARN_DATA to a cache that has it."
        )
        codes = [str(code) for code in range(1, n_regions + 1)]
        return Atlas(name, region_table(codes, code=codes), provisional=True)
    lookup = lookup[lookup["index"] > 0].sort_values("index")
    codes = lookup["index"].astype(int).astype(str).tolist()
    names = [str(region) for region in lookup["name"]]
    coordinates = {axis: centroids[axis].reindex(codes) for axis in "xyz"}
    sides = centroids["bilateral"].reindex(codes, fill_value=False).map({True: "midline", False: ""})
    return Atlas(name, region_table(names, code=codes, hemisphere=sides, **coordinates), Path(image))


def _schaefer(n_regions: int, n_networks: int) -> Atlas:
    def fetch() -> tuple[Any, Any]:
        from nilearn.datasets import fetch_atlas_schaefer_2018

        pattern = f"schaefer_2018/Schaefer2018_{n_regions}Parcels_{n_networks}Networks_order_FSLMNI152_{{}}mm.nii.gz"
        dataset = fetch_atlas_schaefer_2018(n_regions, n_networks, _resolution_mm(pattern), verbose=0)
        return dataset.maps, dataset.lut

    return _fetched_atlas(f"Schaefer-{n_regions}, {n_networks} networks", n_regions, fetch)


def _harvard_oxford(part: str, n_regions: int) -> Atlas:
    def fetch() -> tuple[Any, Any]:
        from nilearn.datasets import fetch_atlas_harvard_oxford

        mm = _resolution_mm(f"fsl/data/atlases/HarvardOxford/HarvardOxford-{part}-maxprob-thr25-{{}}mm.nii.gz")
        dataset = fetch_atlas_harvard_oxford(f"{part}-maxprob-thr25-{mm}mm", verbose=0)
        return dataset.filename, dataset.lut

    return _fetched_atlas(f"Harvard-Oxford-{n_regions}", n_regions, fetch)


def _spheres(author: str, by_network: bool) -> Atlas:
    """An atlas of coordinates, in its authors' order, or with `by_network` in that which nilearn gives by default."""
    from nilearn import datasets

    if author == "power":
        dataset = datasets.fetch_coords_power_2011()
    elif author == "dosenbach":
        dataset = datasets.fetch_coords_dosenbach_2010(ordered_regions=by_network)
    else:
        dataset = datasets.fetch_coords_seitzman_2018(ordered_regions=by_network)
    rows = range(len(dataset.rois)) if by_network else dataset.rois.index
    codes = [str(row + 1) for row in rows]
    names = list(dataset.get("labels", codes))
    columns = {axis: dataset.rois[axis].astype(float) for axis in "xyz"}
    if "networks" in dataset:
        columns["lobe"] = dataset.networks
    return Atlas(f"{author.title()}-{len(codes)}", region_table(names, code=codes, **columns))


def is_aal(name: str) -> bool:
    return name_key(name) in ("aal", "aal116")


def atlas_by_name(name: str) -> Atlas:
    """The atlas of this name, in any case and punctuation."""
    if is_aal(name):
        return aal()
    key = name_key(name)
    if match := re.fullmatch(r"schaefer(?:2018)?([1-9]00|1000)(?:parcels|x)?(7|17)?(?:networks)?", key):
        return _schaefer(n_regions=int(match[1]), n_networks=int(match[2] or 7))
    match = re.fullmatch(r"(?:harvardoxford|ho)(\w*)", key)
    if match and match[1] in _HARVARD_OXFORD:
        return _harvard_oxford(*_HARVARD_OXFORD[match[1]])
    if match := re.fullmatch(r"(dosenbach|power|seitzman)(?:160|264|300|201[018])?(sorted)?", key):
        return _spheres(author=match[1], by_network=bool(match[2]))
    raise InputError(
        f"The atlas {name} is not a file or a known name. Give --atlas a table of regions, a label image, or aal, "
        "schaefer100 to schaefer1000, harvard-oxford, dosenbach, power or seitzman."
    )
