"""From what the user typed after --atlas to an atlas."""

from pathlib import Path

from hecm_neuro.atlas._atlas import REGION_COLUMNS, Atlas, region_table
from hecm_neuro.atlas._known import aal, atlas_by_name, is_aal
from hecm_neuro.atlas._label_images import describe_image, name_regions, table_beside
from hecm_neuro.atlas._tables import read_regions
from hecm_neuro.formats import DENSE_LABELS_ENDING, DenseAtlas, is_image


def load_atlas(source: str | Path) -> Atlas:
    """An atlas by name, region table, label image or CIFTI label file."""
    path = Path(source).expanduser()
    if not path.is_file() or is_aal(str(source)):
        return atlas_by_name(str(source))
    if path.name.lower().endswith(DENSE_LABELS_ENDING):
        parcels = DenseAtlas(path).regions
        regions = region_table(parcels["name"].tolist(), code=parcels["code"], hemisphere=parcels["hemisphere"])
        return Atlas(path.name, regions, image=path)
    if not is_image(path):
        return Atlas(path.name, read_regions(path), rows_as_listed=True)
    regions = describe_image(path)
    if table := table_beside(path):
        in_table = read_regions(table, codes_in_image=regions["code"].tolist())
        return Atlas(path.name, name_regions(regions, in_table, path, table), image=path)
    if set(regions["code"]) == set(aal().regions["code"]):
        return Atlas(aal().name, aal().regions, image=path)
    return Atlas(path.name, regions[REGION_COLUMNS], image=path)
