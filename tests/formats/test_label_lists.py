"""Other tools' lists of regions."""

from pathlib import Path

import numpy as np
import pytest
from helpers import scan

from hecm_neuro import load_cohort
from hecm_neuro.atlas import load_atlas


def regions(text, name="atlas.csv"):
    Path(name).write_text(text)
    return load_atlas(name).regions


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("workbench.txt", "Area one\n1 10 20 30 255\nArea_two\n2 1 2 3 255\n"),
        ("snap.txt", '# ITK-SnAP\n0 0 0 0 0 0 0 "Clear Label"\n1 9 9 9 1 1 1 "Area one"\n2 9 9 9 1 1 1 "Area_two"\n'),
        ("lut.txt", "#No. Label Name: R G B A\n\n0   Unknown  0 0 0 0\n1   Area-one  9 9 9 0\n2   Area_two  8 8 8 0\n"),
        (
            "fsl.xml",
            '<?xml version="1.0"?><atlas><header><type>Probabilistic</type></header>'
            '<data><label index="0" x="1">Area one</label><label index="1">Area_two</label></data></atlas>',
        ),
    ],
)
def test_other_tools_label_lists(name, text):
    assert regions(text, name)[["code", "name"]].replace("Area-one", "Area one").to_numpy().tolist() == [
        ["1", "Area one"],
        ["2", "Area_two"],
    ]


@pytest.mark.parametrize(
    ("name", "text", "regions"),
    [
        ("a.txt", "1 Aa -30 10 20 DMN\n2 Bb 30 10 20 VIS\n", ["Aa", "Bb"]),
        ("a.txt", "Left Visual 1\nLeft Motor 2\n", ["Left Visual 1", "Left Motor 2"]),
        ("a.txt", "Region 1\nRegion 2\n", ["Region 1", "Region 2"]),
        ("a.node", "-6 50 0 1 2 vmPFC\n6 50 0 1 2 vmPFC\n", ["vmPFC 1", "vmPFC 2"]),
    ],
)
def test_names_in_lists_keep_their_own_numbers_only(name, text, regions):
    Path(name).write_text(text)
    assert load_atlas(name).regions["name"].tolist() == regions


NAMES = ["Frontal Pole", "Inferior Frontal Gyrus, pars triangularis", "Area 4"]
SPM_LABELS = "".join(f"<label><index>{i}</index><name>{name}</name></label>" for i, name in enumerate(NAMES, 1))
FSL_LABELS = "".join(f'<label index="{i}" x="1">{name}</label>' for i, name in enumerate(NAMES))
LISTS = {
    "spm.xml": f"<atlas><header><type>Label</type></header><data>{SPM_LABELS}</data></atlas>",
    "fsl.xml": f"<atlas><header><type>Probabalistic</type></header><data>{FSL_LABELS}</data></atlas>",
    "spaces.txt": "".join(f"{i} {name}\n" for i, name in enumerate(NAMES, 1)),
    "tabs.txt": "".join(f"{i}\t{name}\n" for i, name in enumerate(NAMES, 1)),
    "commas.csv": "".join(f"{i},{name}\n" for i, name in enumerate(NAMES, 1)),
    "colours.txt": "".join(f"{i}  {name}  20 {i} 0 255\n" for i, name in enumerate(NAMES, 1)),
    "names.txt": "\n".join(NAMES),
    "brainnet.node": "# Nodes\n" + "".join(f"-{i}.5 2 3 1 4.0 {name}\n" for i, name in enumerate(NAMES, 1)),
}


@pytest.mark.parametrize("name", LISTS)
def test_label_lists(name):
    Path(name).write_text(LISTS[name])
    regions = load_atlas(name).regions
    assert regions["name"].tolist() == NAMES
    assert regions["code"].tolist() == ([""] * 3 if name in ("names.txt", "brainnet.node") else ["1", "2", "3"])
    assert name != "brainnet.node" or regions["x"].tolist() == [-1.5, -2.5, -3.5]


def test_aals_own_list_has_the_code_last():
    Path("ROI_MNI_V4.txt").write_text("FAG\tPrecentral_L\t2001\nFAD\tPrecentral_R\t2002\nF1G\tFrontal_Sup_L\t2101\n")
    regions = load_atlas("ROI_MNI_V4.txt").regions
    assert regions.loc[1, ["code", "name", "hemisphere"]].tolist() == ["2002", "Precentral_R", "right"]


def test_afnis_labels_may_have_spaces():
    header = "\n".join(["# 3", "# WITH_ROI_LABELS", " \t ".join(NAMES), "1\t2\t3", "# CC"])
    np.savetxt("P1_000.netcc", np.corrcoef(scan(0, regions=3).T), header=header, comments="")
    assert load_cohort("P1_000.netcc").regions["name"].tolist() == NAMES
