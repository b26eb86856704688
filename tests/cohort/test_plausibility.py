"""Values must be plausible for what they are taken to be."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import REGIONS, label_image, people, scan, scans, write_images, write_series

from hecm_neuro import InputError, InputWarning, load_cohort, read_series

CORRELATIONS = np.array([np.corrcoef(scan(i, network=True).T) for i in range(6)])
FISHER_Z = np.arctanh(CORRELATIONS * (1 - np.eye(10)))
RAMPS = {
    "seconds": np.round(0.72 * np.arange(80), 2),
    "falling": 80.0 - np.arange(80),
    "scrubbed": np.sort(np.random.default_rng(0).choice(120, 80, replace=False)),
    "blocks": np.repeat([1, 2, 3, 4], 20),
    "two runs": np.tile(np.arange(40.0), 2),
}


@pytest.mark.parametrize("ramp", RAMPS)
@pytest.mark.parametrize("position", [0, 4, 10])
@pytest.mark.parametrize("regions_in", ["columns", "rows"])
def test_a_ramp_is_no_region(ramp, position, regions_in):
    arrays = [np.insert(series, position, RAMPS[ramp], axis=1) for series in scans(3)]
    cohort = load_cohort([values if regions_in == "columns" else values.T for values in arrays], regions_in=regions_in)
    np.testing.assert_array_equal(cohort.series, scans(3))
    assert cohort.account.query("status != 'used'")["name"].tolist() == [f"signal {position + 1}"]


@pytest.mark.parametrize(
    "name", ["WM", "Vent", "global_signal", "White Matter", "trans_x_derivative1", "a_comp_cor_03", "pitch"]
)
def test_a_nuisance_signal_is_dropped_with_a_word(name):
    write_series(scans(3, regions=11), columns=[*REGIONS, name])
    with pytest.warns(InputWarning, match=f"left out.*regions: {name}\\..*--atlas"):
        assert read_series("series")[0].columns.tolist() == REGIONS
    pd.DataFrame({"name": [*REGIONS, name]}).to_csv("atlas.csv", index=False)
    assert read_series("series", atlas="atlas.csv")[0].shape == (80, 11)


def test_a_regions_spread_is_no_region():
    columns = [f"{name}_{statistic}" for name in REGIONS[:5] for statistic in ("mean", "std")]
    with pytest.warns(InputWarning, match="_std"):
        assert read_series(write_series(scans(3), columns=columns))[0].columns.tolist() == columns[::2]
    pd.DataFrame({"name": columns}).to_csv("atlas.csv", index=False)
    assert read_series("series", atlas="atlas.csv")[0].columns.tolist() == columns


def test_a_matrix_loses_its_nuisance_signals():
    with pytest.warns(InputWarning, match=r"left out.*regions: CSF\."):
        cohort = load_cohort(write_series(CORRELATIONS, columns=[*REGIONS[:9], "CSF"]))
    assert cohort.regions["name"].tolist() == REGIONS[:9]


@pytest.mark.parametrize(
    ("space", "atlas"),
    [("MNIInfant+1", "tpl-MNIInfant_cohort-1"), ("MNIInfant_cohort-1", "space-MNIInfant"), ("template", "tpl-MNI305")],
)
def test_one_space_in_two_spellings_is_accepted(space, atlas):
    folder = write_images(f"sub-{{}}_space-{space}_bold.nii")
    assert len(load_cohort(folder, atlas=label_image(f"{atlas}_dseg.nii"), confounds="none").series) == 3


def test_only_the_means_of_3droistats_are_regions():
    names = [f"{statistic}_{code}" for code in range(1, 6) for statistic in ("NZMean", "NZSigma")]
    with pytest.warns(InputWarning, match="NZSigma_1"):
        np.testing.assert_array_equal(read_series(write_series(scans(3), columns=names))[0], scan(0)[:, ::2])


@pytest.mark.parametrize("sign", ["names", "diagonal", "mirror", "option"])
def test_a_directed_matrix_is_not_taken_for_series(sign):
    noise = np.random.default_rng(0).normal(0, 0.03 if sign == "mirror" else 1, CORRELATIONS.shape)
    matrices = (CORRELATIONS + noise) * (1 - np.eye(10) * (sign == "diagonal"))
    for number, values in enumerate(matrices):
        pd.DataFrame(values, REGIONS, REGIONS).to_csv(f"P{number}.csv", index=sign == "names")
    with pytest.raises(InputError, match=r"P0.csv .*directed"):
        load_cohort("P*.csv", matrices="z" if sign == "option" else None)


def test_statistics_are_not_taken_for_fisher_z():
    with pytest.raises(InputError, match=r"13%.* z statistics.*--matrices z"):
        load_cohort(4 * FISHER_Z)
    with pytest.warns(InputWarning, match=r"13%.* z statistics"):
        load_cohort(4 * FISHER_Z, matrices="z")
    copies = FISHER_Z.copy()
    copies[2, 8, 9] = copies[2, 9, 8] = np.inf
    with pytest.warns(InputWarning, match=r"7\.25.* clipped .* in scan 3\."):
        load_cohort(copies)


@pytest.mark.parametrize("t_r", [2000, 0.002])
@pytest.mark.parametrize("where", ["header", "JSON"])
def test_a_repetition_time_in_the_wrong_unit_is_not_believed(t_r, where):
    if where == "header":
        given = {"inputs": write_images("sub-{}_bold.nii", t_r=t_r), "atlas": label_image()}
    else:
        given = {"inputs": write_series(scans(3), name="sub-{}_task-a_timeseries.tsv")}
        Path("series/task-a_bold.json").write_text(json.dumps({"RepetitionTime": t_r}))
    with pytest.warns(InputWarning, match=f" {t_r} s, .*--t-r"):
        assert load_cohort(given.pop("inputs"), **given).loaded.content.scans[0].t_r is None


@pytest.mark.parametrize(
    "rows",
    [
        [["The subject's id in the lab", "Age in months", "Sex", "Score at the visit"]],
        [["", "years", "", "points"]],
        [["Your number", "How old are you?", "What is your sex?", "Score"], ['{"ImportId":"QID1"}'] * 4],
    ],
)
def test_rows_of_descriptions_are_passed_over(rows):
    table = people(age=range(21, 33), sex=["F", "M"] * 6, score=np.arange(12) / 2)
    pd.concat([pd.DataFrame(rows, columns=table.columns), table]).to_csv("people.csv", index=False)
    with pytest.warns(InputWarning, match=r"Line [23] of people.csv .*skipped"):
        cohort = load_cohort(write_series(scans(volumes=30)), participants="people.csv")
    pd.testing.assert_frame_equal(cohort.participants[table.columns], table, check_dtype=False)
    assert (cohort.account["reason"] == "it describes the columns").sum() == len(rows)


def test_a_first_subject_with_odd_values_is_no_description():
    table = people(age=["unknown", *range(22, 33)], note=["moved away during the study", *["ok"] * 11], sex="F")
    table["site"] = "north"
    assert load_cohort(scans(), participants=table).participants["age"].fillna(0).tolist() == [0, *range(22, 33)]


def in_spaces(spaces, atlas):
    for number, space in enumerate(spaces, start=1):
        write_images(f"sub-{{}}_space-{space}_bold.nii", numbers=[number])
    return load_cohort("images", atlas=label_image(f"{atlas}_dseg.nii"))


@pytest.mark.parametrize(
    ("spaces", "atlas", "message"),
    [
        (["MNIInfant_cohort-1"] * 2, "tpl-MNI152NLin6Asym", r"MNIInfant\+1 space.*in MNI152NLin6Asym space"),
        (["MNIInfant_cohort-1"] * 2, "tpl-MNIInfant_cohort-2", r"MNIInfant\+1.*MNIInfant\+2"),
        (["MNI152NLin6Asym", "OASIS30ANTs"], "own", "different spaces.*MNI152NLin6Asym.*OASIS30ANTs"),
    ],
)
def test_another_template_is_refused(spaces, atlas, message):
    with pytest.raises(InputError, match=message):
        in_spaces(spaces, atlas)


def test_adult_templates_get_a_note():
    cohort = in_spaces(["MNI152NLin2009cAsym"] * 2, "tpl-MNI152NLin6Asym")
    assert "MNI152NLin2009cAsym space and the atlas in MNI152NLin6Asym" in cohort.loaded.content.notes[0]
    write_images("sub-{}_space-MNI152NLin6Asym_bold.nii", numbers=[3])
    with pytest.warns(InputWarning, match=r"templates.*MNI152NLin2009cAsym \(sub-1.*MNI152NLin6Asym \(sub-3"):
        assert len(load_cohort("images", atlas="tpl-MNI152NLin6Asym_dseg.nii")) == 3


@pytest.mark.parametrize(
    ("description", "is_raw"),
    [({"DatasetType": "raw"}, True), ({}, True), ({"DatasetType": "derivative"}, False), ({"GeneratedBy": []}, False)],
)
def test_raw_scans_are_refused(description, is_raw):
    folder = write_images("sub-{0}/func/sub-{0}_task-rest_bold.nii")
    Path(folder, "dataset_description.json").write_text(json.dumps(description))
    if is_raw:
        with pytest.raises(InputError, match=r"sub-1_task-rest_bold.nii .*scanner.* atlas.nii"):
            load_cohort(folder, atlas=label_image())
    else:
        assert len(load_cohort(folder, atlas=label_image())) == 3
