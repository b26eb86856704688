"""Atlases by name: the built-in AAL-116, and those that nilearn ships or fetches."""

import re
import warnings
from collections.abc import Callable
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from hecm_neuro._errors import InputError, InputWarning
from hecm_neuro._files import nilearn_folders
from hecm_neuro.atlas._atlas import Atlas, region_table
from hecm_neuro.atlas._label_images import describe_image
from hecm_neuro.atlas._tables import read_regions
from hecm_neuro.formats import plain

KNOWN = "aal, schaefer100 to schaefer1000, harvard-oxford, dosenbach, power or seitzman"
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


def _resolution(pattern: str) -> int:
    """In mm: whichever nilearn's cache has, and the smaller download if it has neither."""
    return next((mm for mm in (2, 1) for root in nilearn_folders() if Path(root, pattern.format(mm)).is_file()), 2)


def _fetched(name: str, count: int, fetch: Callable[[], tuple[Any, Any]]) -> Atlas:
    """`fetch` gives an image's path and nilearn's look-up table. Without them the series can still be clustered."""
    try:
        with warnings.catch_warnings(action="ignore"):
            image, lookup = fetch()
        located = describe_image(Path(image)).set_index("code")
    except Exception as error:  # The fetchers raise whatever requests, tarfile and the parsers do.
        message = (
            f"{name} could not be fetched ({type(error).__name__}), so its regions have no coordinates and the report "
            "no glass brain. Check the network, or set NILEARN_DATA to a cache that has it."
        )
        warnings.warn(message, InputWarning, stacklevel=2)
        codes = [str(code) for code in range(1, count + 1)]
        return Atlas(name, region_table(codes, code=codes), provisional=True)
    lookup = lookup[lookup["index"] > 0].sort_values("index")
    codes = lookup["index"].astype(int).astype(str).tolist()
    place = {axis: located[axis].reindex(codes) for axis in "xyz"}
    return Atlas(name, region_table([str(own) for own in lookup["name"]], code=codes, **place), Path(image))


def _schaefer(count: int, networks: int) -> Atlas:
    def fetch() -> tuple[Any, Any]:
        from nilearn.datasets import fetch_atlas_schaefer_2018

        mm = _resolution(f"schaefer_2018/Schaefer2018_{count}Parcels_{networks}Networks_order_FSLMNI152_{{}}mm.nii.gz")
        found = fetch_atlas_schaefer_2018(count, networks, mm, verbose=0)
        return found.maps, found.lut

    return _fetched(f"Schaefer-{count}, {networks} networks", count, fetch)


def _harvard_oxford(part: str, count: int) -> Atlas:
    def fetch() -> tuple[Any, Any]:
        from nilearn.datasets import fetch_atlas_harvard_oxford

        mm = _resolution(f"fsl/data/atlases/HarvardOxford/HarvardOxford-{part}-maxprob-thr25-{{}}mm.nii.gz")
        found = fetch_atlas_harvard_oxford(f"{part}-maxprob-thr25-{mm}mm", verbose=0)
        return found.filename, found.lut

    return _fetched(f"Harvard-Oxford-{count}", count, fetch)


def _spheres(author: str, by_network: bool) -> Atlas:
    """In the authors' order. nilearn's fetchers sort by network unless told not to, which `by_network` repeats."""
    from nilearn import datasets

    if author == "power":
        found = datasets.fetch_coords_power_2011()
    else:
        fetch = datasets.fetch_coords_dosenbach_2010 if author == "dosenbach" else datasets.fetch_coords_seitzman_2018
        found = fetch(ordered_regions=by_network)
    codes = [str(row + 1) for row in (range(len(found.rois)) if by_network else found.rois.index)]
    names = list(found.get("labels", codes))
    columns = {axis: found.rois[axis].astype(float) for axis in "xyz"} | (
        {"lobe": found.networks} if "networks" in found else {}
    )
    return Atlas(f"{author.title()}-{len(codes)}", region_table(names, code=codes, **columns))


def by_name(name: str) -> Atlas | None:
    """None for a name that is not known."""
    key = plain(name)
    if key in ("aal", "aal116"):
        return aal()
    if found := re.fullmatch(r"schaefer(?:2018)?([1-9]00|1000)(?:parcels|x)?(7|17)?(?:networks)?", key):
        return _schaefer(int(found[1]), int(found[2] or 7))
    if (found := re.fullmatch(r"(?:harvardoxford|ho)(\w*)", key)) and found[1] in _HARVARD_OXFORD:
        return _harvard_oxford(*_HARVARD_OXFORD[found[1]])
    if found := re.fullmatch(r"(dosenbach|power|seitzman)(?:160|264|300|201[018])?(sorted)?", key):
        return _spheres(found[1], bool(found[2]))
    return None
