"""Small inputs that each draw a message. Series go to `series`, images to `images`, and the table to `people.csv`."""

import json
import shutil
from collections import namedtuple
from pathlib import Path

import numpy as np
import pandas as pd
from helpers import REGIONS, SERIES, confounds, label_image, people, scan, scans, write_images, write_pcp, write_series
from nibabel import cifti2
from scipy.io import savemat

from hecm_neuro import cluster_cohort, load_cohort
from hecm_neuro.atlas import aal, load_atlas
from hecm_neuro.clustering._options import PAPER_RECIPE
from hecm_neuro.cohort.abide._store import TABLE

CORRELATIONS = [np.corrcoef(scan(i, network=True).T) for i in range(12)]
OFF_DIAGONAL = 1 - np.eye(10)


def table(rows):
    rows.to_csv("people.csv", index=False)


def plain(**columns):
    write_series(scans())
    ordinary = {"group": ["a", "b"] * 6, "age": np.arange(12) * 1.5 + 20, "mean_fd": np.arange(12) / 40 + 0.1}
    table(people(**ordinary | columns))


def many_short_runs():
    """Each run is just too short for two windows that do not overlap."""
    for run in range(1, 21):
        series = [scan(100 * run + subject, volumes=39) for subject in range(3)]
        write_series(series, name=f"sub-{{:02}}_run-{run}_timeseries.tsv")


def two_sites():
    plain(site=["north"] * 6 + ["south"] * 6, same=1)


def runs(*names, volumes=80):
    for number, name in enumerate(names):
        write_series([scan(20 * number + i, volumes) for i in range(12)], name=f"sub-{{:02}}_{name}.tsv")


def two_runs():
    runs("run-1", "run-2")
    visits = [people(run=run, state=state, group=["a", "b"] * 6) for run, state in ((1, "on"), (2, "off"))]
    table(pd.concat(visits))


def uneven_tasks():
    runs("task-a_run-1", "task-b_run-1")
    Path("series/sub-01_task-b_run-1.tsv").rename("series/sub-01_task-c_run-1.tsv")


def two_sessions():
    runs("ses-1", "ses-2")


def two_folders():
    write_series(scans(), name="plain/P{:02}.tsv")
    write_series([values - values.mean(axis=1, keepdims=True) for values in scans()], name="global/P{:02}.tsv")


def two_spellings():
    write_series(scans(), name="sub-{:02}_signals.tsv")
    write_series([values[::-1] for values in scans()], name="sub-{:02}_signals_smoothed.tsv")


def versions():
    for name in ("a", "b"):
        write_series(scans(), name=f"sub-{{:02}}_desc-{name}.tsv")


def joined():
    runs("run-1_timeseries", "run-2_timeseries")
    write_series([np.vstack([scan(i), scan(20 + i)]) for i in range(12)], name="sub-{:02}_timeseries.tsv")


def visits():
    write_series(scans())
    table(pd.concat([people(visit=visit, file=[f"sub-{i:02}.tsv" for i in range(1, 13)]) for visit in (1, 2)]))


def named_sessions():
    for session in (1, 2):
        write_series([scan(20 * session + i) for i in range(12)], name=f"P{{:02}}_ses{session}.tsv")
    table(pd.DataFrame({"id": [f"P{i:02}" for i in range(1, 13)], "age": range(12)}))


def files_of_six():
    write_series(scans(), name="scan{}.tsv")
    table(pd.DataFrame({"file": [f"scan{i}.tsv" for i in range(1, 13)], "subject": list("abcdef") * 2}))


def undeclared_repeats():
    mixings = [np.eye(30) + 0.3 * np.random.default_rng(i % 20).normal(size=(30, 30)) for i in range(22)]
    write_series([scan(i, 200, 30) @ mixing for i, mixing in enumerate(mixings)], columns=None)
    table(people(22, who=np.arange(22) % 20))


def rival_ids():
    write_series(scans())
    table(
        pd.DataFrame(
            {"id": range(1, 13), "subject": range(12, 0, -1), "rank": range(1, 13), "who": list("abcdefghijkl")}
        )
    )


def unnamed_ids():
    write_series(scans())
    table(pd.DataFrame({"rank": range(1, 13), "age": 30.5}))


def counted_from_zero():
    write_series(scans(), name="scan{}.tsv", first=0)
    table(pd.DataFrame({"id": range(1, 13), "age": 30}))
    pd.read_csv("people.csv").assign(own=[f"scan{i}" for i in range(12)]).to_csv("mended.csv", index=False)


def short(n_short, n=12, volumes=30):
    write_series([scan(i, volumes if i < n_short else 80) for i in range(n)])


def a_flat_region():
    write_series([scan(0) * (np.arange(10) > 0), *scans()[1:]])


def sidecars(content):
    two_sites()
    for number in range(1, 13):
        Path(f"series/sub-{number:02}.json").write_text(json.dumps(content(number)))


def bare(arrays):
    Path("series").mkdir()
    for number, values in enumerate(arrays):
        np.savetxt(f"series/P{number}.txt", values)


def turned():
    write_series(
        [(scan(i, 30, 12) + 100 * np.arange(12)).T for i in range(3)], name="sub-{}_timeseries.tsv", columns=None
    )


def too_wide():
    Path("series").mkdir()
    np.save("series/P1.npy", scan(0, 5001, 4))


def with_brain():
    write_series(scans(regions=11), columns=[*REGIONS, "Brain"])
    pd.DataFrame({"name": [*REGIONS, "Brain"]}).to_csv("atlas.csv", index=False)


def sorted_by_network():
    places = load_atlas("dosenbach-sorted").regions[["x", "y", "z"]].to_numpy()
    nearness = np.exp(-np.linalg.norm(places[:, None] - places, axis=2) / 15)
    bare([scan(i, 100, 160) @ nearness for i in range(4)])


def two_atlases_of_conn():
    names = np.array([f"{'ab'[i // 5]}.{name}" for i, name in enumerate(REGIONS)], object)
    data = np.empty(10, object)
    data[:] = list(scan(0).T[..., None])
    Path("series").mkdir()
    savemat("series/ROI_Subject001_Condition000.mat", {"names": names, "data": data})


def matrices_of_two_runs():
    for run in (1, 2):
        write_series(CORRELATIONS[6 * run - 6 : 6 * run], name=f"sub-{{}}_run-{run}.tsv")


def images(*spaces, t_r=2.0, beside=confounds, name="_desc-preproc"):
    label_image()
    label_image("tpl-MNI152NLin6Asym_dseg.nii")
    pd.DataFrame({"name": REGIONS}).to_csv("atlas.csv", index=False)
    for space in spaces or ["_space-MNI152NLin6Asym"]:
        write_images(f"sub-{{}}{space}{name}_bold.nii", t_r=t_r)
    for number in (1, 2, 3):
        if (columns := beside(number)) is not None:
            setting = name if "setting" in name else ""
            columns.to_csv(f"images/sub-{number}{setting}_desc-confounds_timeseries.tsv", sep="\t", index=False)


def mostly_censored():
    """Too few volumes are left for a filter."""
    images(beside=lambda number: confounds(number, framewise_displacement=1.0 * (np.arange(80) > 29)))


def dense():
    Path("images").mkdir()
    parcels = {key: (name, (0, 0, 0, 1)) for key, name in enumerate(["???", *REGIONS])}
    surface = cifti2.BrainModelAxis.from_surface(np.arange(10), 10, "CortexLeft")
    labels = cifti2.Cifti2Image(np.arange(1.0, 11)[None], (cifti2.LabelAxis(["parcels"], [parcels]), surface))
    labels.to_filename("atlas.dlabel.nii")
    cifti2.Cifti2Image(scan(0), (cifti2.SeriesAxis(0, 2, 80), surface)).to_filename("images/sub-1_bold.dtseries.nii")


def pcp(change=lambda rows: rows):
    """Nine subjects at NYU, of whom the last has no series."""
    rows = pd.read_csv(write_pcp(Path("pcp")) / TABLE).iloc[[0] * 9]
    rows = rows.assign(SUB_ID=range(1, 10), SITE_ID="NYU", FILE_ID=[f"NYU_{i}" for i in range(1, 10)])
    change(rows).to_csv(Path("pcp", TABLE), index=False)
    for number in range(1, 9):
        header = "\t#".join(aal().regions["code"])
        np.savetxt(
            f"pcp/{SERIES}/NYU_{number}_rois_aal.1D", scan(number, 30, 116), "%.4f", "\t", header=header, comments="#"
        )


def pcp_beside_a_table_without_sites():
    pcp()
    Path("other").mkdir()
    pd.read_csv(Path("pcp", TABLE)).drop(columns="SITE_ID").to_csv(Path("other", TABLE), index=False)


def pcp_images():
    pcp()
    label_image()
    write_images("NYU_{}_func_preproc.nii.gz", numbers=range(1, 9), folder="pcp")


def saved(prepare=plain, loading=(), **options):
    prepare()
    cohort = load_cohort("series", participants="people.csv", **dict(loading))
    cluster_cohort(cohort, n_windows=1, **options).save("saved")


def a_short_newcomer():
    saved()
    write_series([scan(30), scan(31, 40)], "new")


def a_replication():
    saved()
    write_series([scan(30 + i) for i in range(12)], "new")
    cluster_cohort(load_cohort("series"), n_windows=1).replicate(load_cohort("new")).save("again")


def an_edited_folder():
    saved()
    Path("saved/assignments.tsv").write_text("mine")


def a_read_only_folder(monkeypatch):
    saved()
    monkeypatch.setattr("hecm_neuro.output.folder._folder._is_writable", lambda path: path.name != "saved")


def a_full_disk(monkeypatch):
    plain()
    Path("full").mkdir()
    usage = namedtuple("usage", "free")
    monkeypatch.setattr(shutil, "disk_usage", lambda path: usage(0 if Path(path).name == "full" else 10**12))


def no_room_for_tensors(monkeypatch):
    """A limit that the run cannot see, under which only the tensors do not fit."""

    def hold(workspace, tensors, **_):
        if workspace.in_memory:
            raise MemoryError
        return tensors

    plain()
    monkeypatch.setattr("hecm_neuro.study._workspace._spare_memory", lambda limit_gb: (limit_gb or 100) * 1e9)
    monkeypatch.setattr("hecm_neuro.study._workspace.Workspace.hold", hold)


def impatient(monkeypatch):
    plain()
    monkeypatch.setattr("hecm_neuro.study._workspace._CONNECT_SECONDS", 0.2)


def one_round_of_the_papers(monkeypatch):
    plain()
    monkeypatch.setitem(PAPER_RECIPE, "max_iter", 1)


def too_many_windows_for_the_paper(monkeypatch):
    plain()
    monkeypatch.setattr("hecm_neuro.pipeline._plan.MOST_FREE_WINDOWS", 0)


def sessions(names=("ses-1", "ses-2")):
    runs(*names)
    table(people(group=["a", "b"] * 6))


def saved_beside_sessions():
    saved()
    write_series(scans(), "new", "sub-{:02}_ses-1.tsv")
    write_series([scan(50 + i) for i in range(12)], "new", "sub-{:02}_ses-2.tsv")


def sessions_under_other_ids():
    write_series(scans(24))
    table(people(24, visit=[1, 2] * 12, who=[f"p{i // 2}" for i in range(24)]))
