"""Each recipe's command runs as it is printed, on real series that are laid out as its pipeline writes them."""

import json
import re
import shlex
from pathlib import Path
from types import SimpleNamespace

import nibabel as nib
import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, page_text
from scipy.io import savemat

from hecm_neuro import load_abide, load_results

pytestmark = pytest.mark.filterwarnings("ignore::hecm_neuro.InputWarning")

PAGE = (ROOT / "docs/recipes.md").read_text(encoding="utf-8").replace("\\\n", "")
COMMANDS = {title: shlex.split(line) for title, line in re.findall(r"### (.+)\n\n```sh\nhecm-neuro (.+)\n```", PAGE)}
N = 24


@pytest.fixture(scope="module")
def abide(data):
    """USM and NYU: whole series by AAL's names, and a table with the recipes' columns."""
    cohort = load_abide(["USM", "NYU"], data_dir=data / "abide", missing="subjects")
    table = cohort.participants.rename(columns={"label": "group", "motion": "mean_fd", "ADOS_TOTAL": "symptoms"})
    table = table[["group", "age", "site", "mean_fd", "symptoms"]].assign(row=range(len(table)))
    series = [pd.DataFrame(np.asarray(scan), columns=cohort.regions["name"]) for scan in cohort.series]
    return SimpleNamespace(series=series, table=table, codes=cohort.regions["code"].astype(int))


def subjects(abide, n=N, sites=("USM",), first=1, without=()):
    """Write participants.tsv for n of each site, half of each diagnosis, and return each one's label and series."""
    chosen = abide.table[abide.table["site"].isin(sites)].groupby(["site", "group"]).head(n // 2)
    labels = [f"{number:03}" for number in range(first, first + len(chosen))]
    table = chosen.drop(columns=["row", *without]).assign(participant_id=[f"sub-{label}" for label in labels])
    table.to_csv("participants.tsv", sep="\t", index=False, na_rep="n/a")
    return {label: abide.series[row] for label, row in zip(labels, chosen["row"], strict=True)}


def save(path, table):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    table.to_csv(path, sep="\t", index=False, float_format="%.5g")


def write_folder(folder, series_by_label):
    """Every third region keeps the tests quick."""
    for label, series in series_by_label.items():
        save(f"{folder}/sub-{label}.tsv", series.iloc[:, ::3])


@pytest.fixture
def follow(cli):
    def run(title):
        cli(*COMMANDS[title])
        return load_results(COMMANDS[title][-1])

    return run


def test_every_recipe_is_followed_here():
    followed = set(re.findall(r'follow\("([^"]+)"\)', Path(__file__).read_text(encoding="utf-8")))
    assert followed == set(COMMANDS) == set(re.findall(r"^### (.+)", PAGE, re.MULTILINE))


def test_xcpd(abide, follow):
    for number, (label, series) in enumerate(subjects(abide, without=["mean_fd"]).items(), 1):
        start = f"xcpd/sub-{label}/func/sub-{label}_task-rest"
        for atlas, step in (("Gordon", 3), ("Glasser", 2)):
            stem = f"{start}_space-MNI152NLin6Asym_atlas-{atlas}"
            save(f"{stem}_stat-mean_timeseries.tsv", series.iloc[:, ::step])
            save(f"{stem}_stat-pearsoncorrelation_relmat.tsv", series.iloc[:, ::step].corr())
        save(f"{start}_motion.tsv", pd.DataFrame({"framewise_displacement": [number / 100] * len(series)}))
        save(f"{start}_outliers.tsv", pd.DataFrame({"framewise_displacement": (series.index == 9).astype(int)}))
        Path(f"{start}_space-MNI152NLin6Asym_desc-denoised_bold.json").write_text(json.dumps({"RepetitionTime": 2}))
    results = follow("XCP-D")
    assert (len(results.cohort.kept_regions), results.cohort.t_r) == (39, 2)
    assert results.assignments["motion"].tolist() == pytest.approx(np.arange(1, N + 1) / 100)
    assert set(results.assignments["censored"]) == {1}
    assert results.assignments["label"].value_counts().tolist() == [N // 2, N // 2]


def test_fmriprep(abide, data, follow, monkeypatch):
    atlas = nib.load(data / "atlas/aal_mask_pad.nii.gz").slicer[::2, ::2, ::2]
    nib.save(atlas, "aal.nii")
    monkeypatch.setattr("nilearn.datasets.fetch_atlas_aal", lambda **_: SimpleNamespace(maps="aal.nii"))
    rng = np.random.default_rng(0)
    names = [*(f"{kind}_{axis}" for kind in ("trans", "rot") for axis in "xyz"), "csf", "white_matter"]
    for label, series in subjects(abide, n=10, without=["mean_fd"]).items():
        start = f"fmriprep/sub-{label}/func/sub-{label}_task-rest"
        displacement = np.where(np.arange(100) == 50, 0.9, rng.uniform(0.05, 0.2, 100))
        confounds = pd.DataFrame(rng.normal(size=(100, 8)), columns=names).assign(framewise_displacement=displacement)
        save(f"{start}_desc-confounds_timeseries.tsv", confounds)
        by_code = np.zeros((abide.codes.max() + 1, 100), np.float32)
        by_code[abide.codes] = 1000 + series[:100].T
        stem = f"{start}_space-MNI152NLin6Asym_desc-preproc_bold"
        nib.save(nib.Nifti1Image(by_code[np.asarray(atlas.dataobj, int)], atlas.affine), f"{stem}.nii")
        Path(f"{stem}.json").write_text(json.dumps({"RepetitionTime": 2}))
        Path(f"{start}_space-T1w_desc-preproc_bold.nii").symlink_to(Path(f"{stem}.nii").name)
    results = follow("fMRIPrep")
    assert results.assignments["censored"].tolist() == [1] * 10
    assert results.cohort.kept_regions["name"][0] == "Precentral_L"


def test_conn(abide, follow):
    folder = Path("conn/results/preprocessing")
    folder.mkdir(parents=True)
    for label, series in subjects(abide).items():
        names = ["CSF", *("networks." + series.columns[1:5]), *("atlas." + series.columns[::3])]
        cells = np.empty(len(names), object)
        cells[:] = list(pd.concat([series.iloc[:, :5], series.iloc[:, ::3]], axis=1).to_numpy().T[..., None])
        for condition in (0, 1):
            content = {"names": np.array(names, object), "data": cells}
            savemat(folder / f"ROI_Subject{label}_Condition00{condition}.mat", content)
    results = follow("CONN")
    assert len(results.cohort.kept_regions) == 39
    assert results.assignments["label"].tolist() == pd.read_csv("participants.tsv", sep="\t")["group"].tolist()


def test_matrices(abide, follow):
    for label, series in subjects(abide).items():
        save(f"matrices/sub-{label}.tsv", series.corr())
    results = follow("A folder of matrices")
    assert results.averages.shape == (2, 116, 116, 1)
    assert results.halves is None


def test_patients_against_controls(abide, follow):
    write_folder("cohort", subjects(abide))
    results = follow("Patients against controls")
    assert set(results.assignments["label"]) == {"autism"}
    assert results.assignments["centile"].between(0, 100).all()
    assert set(results.label_networks["against"]) == set(results.label_edges["against"]) == {"control"}


def test_a_score(abide, follow):
    write_folder("cohort", subjects(abide))
    results = follow("A symptom score")
    (score,) = results.outcomes.itertuples()
    assert score.n == pd.read_csv("participants.tsv", sep="\t")["symptoms"].count()
    assert score.r_low < score.r < score.r_high
    assert 0 < score.detectable_r < 1
    assert set(results.outcome_networks["outcome"]) == {"symptoms"}


def test_a_drug(data, follow):
    Path("drug").symlink_to(data / "other-cohorts/propofol")
    results = follow("A drug given within persons")
    assert (results.evidence.verdict, results.evidence.within_persons) == ("distinct", True)
    assert (results.label_networks["p_corrected"] <= 0.05).any()


def test_states(data, follow):
    Path("drug").symlink_to(data / "other-cohorts/propofol")
    results = follow("States and their occupancy")
    assert results.states.groupby("scan")["occupancy"].sum().tolist() == pytest.approx([1] * 32, abs=1e-5)
    assert {"occupancy", "dwell"} <= set(results.label_dynamics["measure"])
    assert "surrogate" in page_text("results")


def test_a_trial(data, follow):
    """The scans are real. The arms and the symptoms are made up."""
    rng = np.random.default_rng(0)
    visits = []
    for number, later in enumerate(sorted((data / "other-cohorts/stages").glob("*_ses-2_*.npy"))[:N]):
        for session in (1, 2):
            path = later.with_name(later.name.replace("ses-2", f"ses-{session}"))
            save(f"trial/{path.stem}.tsv", pd.DataFrame(np.load(path)[:, ::12].astype(float)).add_prefix("region_"))
            visits.append((path.name[:7], session, ("drug", "placebo")[number % 2], rng.normal()))
    save("visits.tsv", pd.DataFrame(visits, columns=["participant_id", "session", "arm", "symptoms"]))
    results = follow("A trial's change")
    assert len(results.assignments) == results.outcomes["n"][0] == N
    assert set(results.label_networks["against"]) == {"placebo"}


def test_several_sites(abide, follow):
    write_folder("sites", subjects(abide, sites=("USM", "NYU")))
    results = follow("Several sites")
    assert results.assignments["site"].nunique() == 2
    assert results.associations.query("column == 'site' and target == 'cluster'")["p_corrected"].item() > 0.05


def test_a_second_cohort(abide, follow):
    write_folder("cohort", subjects(abide))
    follow("Patients against controls")
    write_folder("second_cohort", subjects(abide, sites=("NYU",), first=101))
    results = follow("A second cohort")
    assert results.replication.n_same_scans == 0
    assert len(results.assignments) == N // 2
    assert len(results.replication.axes) == 3
