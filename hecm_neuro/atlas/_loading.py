"""From what the user typed after --atlas to an atlas."""

from pathlib import Path

from hecm_neuro._errors import InputError
from hecm_neuro.atlas._atlas import Atlas, region_table
from hecm_neuro.atlas._known import KNOWN, aal, by_name
from hecm_neuro.atlas._label_images import describe_image, named, table_beside
from hecm_neuro.atlas._tables import read_regions
from hecm_neuro.formats import LABELS, DenseAtlas, is_image, plain


def load_atlas(source: str | Path) -> Atlas:
    """An atlas by name, region table, label image or CIFTI label file."""
    path = Path(source).expanduser()
    if not path.is_file() or plain(str(source)) in ("aal", "aal116"):
        if found := by_name(str(source)):
            return found
        raise InputError(f"The atlas {source} is no file. Give --atlas a table of regions, a label image, or {KNOWN}.")
    if path.name.lower().endswith(LABELS):
        parcels = DenseAtlas.read(path).regions
        return Atlas(
            path.name,
            region_table(parcels["name"].tolist(), code=parcels["code"], hemisphere=parcels["hemisphere"]),
            path,
        )
    if not is_image(path):
        return Atlas(path.name, read_regions(path))
    regions = describe_image(path)
    if beside := table_beside(path):
        return Atlas(path.name, named(regions, read_regions(beside), path, beside), path)
    if set(regions["code"]) == set(aal().regions["code"]):
        return Atlas(aal().name, aal().regions, path)
    return Atlas(path.name, regions, path)
