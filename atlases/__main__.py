"""Derive the AAL-116 table from a label image: python -m hecm_neuro.atlases IMAGE LABELS > atlases/aal116.tsv

LABELS lists a code and a name on each line. The AAL image is under the GPL, so only the table ships.
"""

import argparse
import sys
from pathlib import Path

from hecm_neuro.atlas import describe_image, read_regions

# By the first digit of the code. The fusiform gyrus counts as occipital and the paracentral lobule as parietal.
_LOBES = {
    "2": "frontal",
    "3": "insula",
    "4": "limbic",
    "5": "occipital",
    "6": "parietal",
    "7": "subcortical",
    "8": "temporal",
    "9": "cerebellum",
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("image", type=Path)
    parser.add_argument("labels", type=Path)
    arguments = parser.parse_args()
    table = describe_image(arguments.image).drop(columns="bilateral").set_index("code")
    names = read_regions(arguments.labels).set_index("code").loc[table.index]
    table["name"] = names["name"]
    table["hemisphere"] = names["hemisphere"].replace("", "midline")
    table["lobe"] = [_LOBES[code[0]] for code in table.index]
    table.to_csv(sys.stdout, sep="\t")
