"""A label image, and the table that names its codes."""

from pathlib import Path

import nibabel as nib
import numpy as np
import pandas as pd
import pytest

from hecm_neuro import InputError, InputWarning
from hecm_neuro.atlas import load_atlas


def label_image(path, count):
    """A slab for each code, from left to right."""
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    affine = np.eye(4) + np.eye(4, k=3) * (0.5 - count / 2)
    nib.save(
        nib.Nifti1Image(np.arange(1, count + 1, dtype=np.int16)[:, None, None] * np.ones((2, 2), np.int16), affine),
        path,
    )
    return path


@pytest.mark.parametrize("codes", [range(6), range(2, 8), range(7)])
def test_codes_must_agree_with_the_image(codes):
    pd.DataFrame({"index": codes, "name": [f"R{i}" for i in codes]}).to_csv("atlas.tsv", sep="\t", index=False)
    with pytest.raises(InputError, match=r"codes of atlas.tsv .* atlas.nii: only the"):
        load_atlas(label_image("atlas.nii", 6))


def test_a_dseg_table_is_inherited():
    pd.DataFrame({"index": [2, 1], "name": ["second", "first"]}).to_csv("atlas-X_dseg.tsv", sep="\t", index=False)
    assert load_atlas(label_image("atlas-X_space-MNI_res-2_dseg.nii.gz", 2)).regions["name"].tolist() == [
        "first",
        "second",
    ]


AFFINE = np.diag([3.0, 3, 3, 1])
LABELS = np.broadcast_to(np.repeat(10 * np.arange(1, 11), 2)[:, None, None], (20, 3, 3)).astype(np.int16)


@pytest.fixture
def atlas():
    nib.save(nib.Nifti1Image(LABELS, AFFINE), "atlas.nii.gz")
    return "atlas.nii.gz"


@pytest.mark.filterwarnings("ignore:atlas.tsv does not name the codes")
def test_a_table_beside_the_image_names_its_regions(atlas):
    pd.DataFrame({"index": [0, 20, 10], "name": ["Background", "second", "first"]}).to_csv(
        "atlas.tsv", sep="\t", index=False
    )
    assert load_atlas(atlas).regions[["name", "x"]][:3].to_numpy().tolist() == [
        ["first", 1.5],
        ["second", 7.5],
        ["30", 13.5],
    ]


def names_by_code(name="atlas", **columns):
    nib.save(nib.Nifti1Image(np.repeat(np.arange(1, 5, dtype=np.uint8), 16).reshape(4, 4, 4), np.eye(4)), f"{name}.nii")
    pd.DataFrame({**columns, "name": list("ABCD")}).to_csv(f"{name}.tsv", sep="\t", index=False)
    return "".join(load_atlas(f"{name}.nii").regions["name"])


@pytest.mark.filterwarnings("error::RuntimeWarning")  # A label image of uint8 must not overflow.
@pytest.mark.parametrize(
    "columns",
    [
        {"label": [3, 1, 4, 2]},
        {"Nr": [3, 1, 4, 2]},
        {"index": range(4), "roi": [3, 1, 4, 2]},
        {"code": [3, 1, 4, 2], "index": range(1, 5)},
        {"index": [3, 1, 4, 2], "rank": range(1, 5)},
    ],
)
def test_the_codes_are_found_under_any_heading(columns):
    assert names_by_code(**columns) == "BDAC"


def test_codes_under_a_heading_that_says_nothing_get_a_word():
    with pytest.warns(InputWarning, match=r"grey of atlas.tsv .*codes"):
        assert names_by_code(grey=[3, 1, 4, 2]) == "BDAC"


def test_two_columns_of_codes_are_shown():
    with pytest.raises(InputError, match=r"atlas.tsv: index .*1, 2, 3, 4.* label .*3, 1, 4, 2.*'code'"):
        names_by_code(index=range(1, 5), label=[3, 1, 4, 2])
    assert names_by_code("tpl-X_dseg", index=range(1, 5), label=[3, 1, 4, 2]) == "ABCD"


def test_a_region_in_both_hemispheres_has_no_side():
    labels = np.zeros((40, 3, 2), np.int16)
    labels[2:6, 0] = labels[30:38, 0] = 1
    labels[2:6, 1] = 2
    labels[18:38, 2] = 3
    nib.save(nib.Nifti1Image(labels, nib.affines.from_matvec(2 * np.eye(3), [-39, 0, 0])), "atlas.nii")
    assert load_atlas("atlas.nii").regions["hemisphere"].tolist() == ["midline", "left", "right"]
    Path("atlas.txt").write_text("1 a\n2 b\n3 c\n")
    assert load_atlas("atlas.nii").regions["hemisphere"].tolist() == ["midline", "left", "right"]
