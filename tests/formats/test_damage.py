"""Files that are too large or damaged give a result or an `InputError`, and nothing else."""

import re
import tracemalloc
import zipfile
from functools import partial
from pathlib import Path

import nibabel as nib
import numpy as np
import pandas as pd
import pytest
from helpers import REGIONS, people, scan, scans
from hypothesis import given
from hypothesis import strategies as st
from nibabel import cifti2
from numpy.lib.format import write_array_header_1_0
from scipy.io import savemat

from hecm_neuro import InputError, load_cohort, read_series
from hecm_neuro.atlas._loading import load_atlas
from hecm_neuro.formats._nifti import load_image

pytestmark = pytest.mark.filterwarnings("ignore")
FRAME = pd.DataFrame(scan(0, 24), columns=REGIONS)
LABELS = np.arange(1, 11, dtype=np.int16)[:, None, None] * np.ones((2, 2), np.int16)


def netcc(path):
    rows = "\n".join("\t".join(f"{value:.4f}" for value in row) for row in FRAME.corr().to_numpy())
    Path(path).write_text(f"# 10  # Number of network ROIs\n# 1\n{' '.join(map(str, range(1, 11)))}\n# CC\n{rows}\n")


def ptseries(path):
    models = [(name, cifti2.BrainModelAxis.from_surface([i], 10, "CortexLeft")) for i, name in enumerate(REGIONS)]
    cifti2.Cifti2Image(
        FRAME.to_numpy(), (cifti2.SeriesAxis(0, 2, 24), cifti2.ParcelsAxis.from_brain_models(models))
    ).to_filename(path)


def as_table(path):
    return load_cohort({f"sub-0{i + 1}": scan(i) for i in range(4)}, participants=path, label="group")


KINDS = {
    "s.csv": (lambda path: FRAME.to_csv(path), load_cohort),
    "s.1D": (
        lambda path: np.savetxt(path, FRAME, "%.3f", header="\t#".join(map(str, range(1, 11))), comments="#"),
        load_cohort,
    ),
    "s.netts": (lambda path: np.savetxt(path, FRAME.T, "%.3e"), load_cohort),
    "t.netcc": (netcc, load_cohort),
    "sub-1_timeseries.npy": (lambda path: np.save(path, FRAME), load_cohort),
    "s.npz": (lambda path: np.savez_compressed(path, scans(3, volumes=24)), partial(load_cohort, regions_in="columns")),
    "s.mat": (lambda path: savemat(path, {"ROISignals": FRAME.to_numpy()}, do_compression=True), load_cohort),
    "s.ptseries.nii": (ptseries, load_cohort),
    "atlas.nii": (lambda path: nib.save(nib.Nifti1Image(LABELS, np.eye(4)), path), load_atlas),
    "atlas.csv": (
        lambda path: pd.DataFrame({"index": range(1, 11), "name": REGIONS, "x": -9, "y": 1, "z": 2}).to_csv(path),
        load_atlas,
    ),
    "people.tsv": (lambda path: people(4, group=list("abab"), age=[20.5, 30, 40, 50]).to_csv(path, sep="\t"), as_table),
    "people.xlsx": (lambda path: people(4, group=list("abab")).to_excel(path), as_table),
}
SPLICES = st.tuples(
    st.floats(0, 1),
    st.sampled_from([0, 1, 8, 200, 10**6]),
    st.binary(max_size=6) | st.sampled_from([b"\n", b",", b"\t", b"#", b'"', b"nan", b"1e999"]),
)


@pytest.mark.parametrize("name", KINDS)
@given(st.lists(SPLICES, min_size=1, max_size=3))
def test_damaged_files(name, splices):
    write, read = KINDS[name]
    if not Path(f"whole-{name}").exists():
        write(name)
        assert len(read(name).regions) == 10
        Path(name).rename(f"whole-{name}")
    content = Path(f"whole-{name}").read_bytes()
    for share, length, new in splices:
        at = int(share**3 * len(content))  # Headers most.
        content = content[:at] + new + content[at + length :]
    Path(name).write_bytes(content)
    try:
        assert len(read(name).regions) > 0
    except InputError as error:
        # What is left of a file may be readable, and yet no cohort.
        assert name in str(error) or re.match("No subject is left|Fewer than 2 regions|--label", str(error))


def sparse(path):
    with Path(path).open("wb") as stream:
        stream.truncate(3 * 10**9)


def header(path, shape):
    with Path(path).open("wb") as stream:
        write_array_header_1_0(stream, {"descr": "<f8", "fortran_order": False, "shape": shape})


def bomb(path, member):
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open(member, "w") as stream,
    ):
        for _ in range(22):
            stream.write(bytes(10**7))


def image(path):
    header = nib.Nifti1Header()
    header.set_data_shape((3000, 3000, 3000, 3000))
    Path(path).write_bytes(header.binaryblock + bytes(100))


HUGE = {
    "big.csv": (sparse, read_series),
    "line.csv": (lambda path: Path(path).write_bytes(b"1," * 2_000_000), read_series),
    "lines.csv": (lambda path: Path(path).write_bytes(b"\n" * 3_000_000), read_series),
    "shape.npy": (lambda path: header(path, (10**6, 10**6)), read_series),
    "short.npy": (lambda path: header(path, (10**5, 4000)), read_series),
    "book.xlsx": (lambda path: bomb(path, "xl/sharedStrings.xml"), as_table),
    "scan.nii": (image, lambda path: load_image(Path(path), 4)),
}


@pytest.mark.parametrize("name", HUGE)
def test_huge_files_are_refused_unread(name):
    write, read = HUGE[name]
    write(name)
    tracemalloc.start()
    with pytest.raises(InputError, match=f"{name} has .*, and the limit is"):
        read(name)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6
