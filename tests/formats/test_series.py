"""Every way of saving the same series gives the same values, or a message."""

from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from helpers import REGIONS, scan
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from hecm_neuro import InputError, read_series

FRAME = pd.DataFrame(scan(0, 30), columns=REGIONS)
CSV = FRAME.to_csv(index=False)


def save_mat73(path, values):
    with h5py.File(path, "w", userblock_size=512) as file:
        file.create_dataset("ROISignals", data=values.T).attrs["MATLAB_class"] = np.bytes_("double")
    with Path(path).open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


WRITERS = {
    "plain.npy": np.save,
    "plain.txt": np.savetxt,
    "commented.txt": lambda path, values: np.savetxt(path, values, header="extracted on a Monday"),
    "codes.1D": lambda path, values: np.savetxt(
        path, values, delimiter="\t", header="\t#".join(map(str, range(1, 11))), comments="#"
    ),
    "bare.csv": lambda path, values: pd.DataFrame(values).to_csv(path, header=False, index=False),
    "counted.csv": lambda path, values: pd.DataFrame(values).to_csv(path),
    "indexed.csv": lambda path, values: pd.DataFrame(values).to_csv(path, header=False),
    "named.tsv": lambda path, values: pd.DataFrame(values, columns=REGIONS).to_csv(path, sep="\t", index=False),
    "from_r.txt": lambda path, values: pd.DataFrame(values, columns=REGIONS).to_csv(path, sep=" ", index_label=False),
    "timed.csv": lambda path, values: pd.DataFrame(values, 0.72 * np.arange(len(values)), REGIONS).to_csv(
        path, index_label="time (s)"
    ),
    "dpabi.mat": lambda path, values: savemat(path, {"ROISignals": values}),
    "recent.mat": save_mat73,
}
SAVED = {
    "byte-order mark": CSV.encode("utf-8-sig"),
    "UTF-16": CSV.encode("utf-16"),
    "UTF-16 without a mark": CSV.encode("utf-16-le"),
    "Windows lines": CSV.replace("\n", "\r\n").encode(),
    "old Mac lines": CSV.replace("\n", "\r").encode(),
    "decimal commas": FRAME.to_csv(index=False, sep=";", decimal=",").encode(),
    "quoted decimal commas": FRAME.to_csv(index=False, decimal=",").encode(),
    "spaced decimal commas": FRAME.to_csv(index=False, sep=" ", decimal=",").encode(),
    "declared separator": ("sep=|\n" + CSV.replace(",", "|")).encode(),
    "title": ("Resting state,,,,,,,,,\n\n" + CSV).encode(),
    "blank lines": CSV.replace("\n", "\n\n").encode(),
    "trailing cells": (CSV.replace("\n", ",\n") + ",,,,,,,,,,\n").encode(),
    "stray spaces": CSV.replace(",", " , ").encode(),
    "typeset minus": CSV.replace("-", "\u2212").encode(),
}


@pytest.mark.parametrize("name", WRITERS)
@given(st.integers(0, 10**6), st.integers(12, 40), st.sampled_from([1e-5, 1, 1e4]))
def test_write_then_read(name, seed, volumes, scale):
    values = scan(seed, volumes) * scale
    WRITERS[name](name, values)
    np.testing.assert_allclose(read_series(name, regions_in="columns")[0], values, rtol=1e-12)


@pytest.mark.parametrize("way", SAVED)
def test_text_as_people_save_it(way):
    Path("s.csv").write_bytes(SAVED[way])
    pd.testing.assert_frame_equal(read_series("s.csv")[0], FRAME)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("s.csv", "", "is empty"),
        ("s.csv", "<!DOCTYPE html><p>Sign in", "web page"),
        ("s.csv", CSV[:-30], "line 31, has . values"),
        ("s.csv", CSV.replace(str(FRAME.iloc[4, 3]), "#DIV/0!"), "line 6: '#DIV/0!' is not a number"),
        ("s.csv", CSV + "Total" + ",1.5" * 9, "'Total' is not a number"),
        ("s.csv", CSV.replace("area_b", "area_a"), "area_a more than once"),
        ("s.csv", CSV.replace(",", ";").replace(".", ",", 3), "mixes decimal marks"),
        ("s.csv", FRAME.corr().to_csv(), "symmetric matrix"),
        ("s.csv", CSV.replace(str(FRAME.iloc[0, 0]), "#REF!"), "line 2: '#REF!' is not a number"),
        ("s.csv", CSV.replace(str(FRAME.iloc[0, 9]), "lost"), "line 2: 'lost' is not a number"),
        ("s.csv", CSV.replace(str(FRAME.iloc[0, 0]), "####"), "line 2, starts with #"),
        ("s.csv", CSV.replace(str(FRAME.iloc[7, 0]), "#1.5"), "line 9, starts with #"),
        ("s.csv", FRAME.assign(area_a=FRAME["area_a"].astype(str) + " mV").to_csv(index=False), "mV' is not a number"),
        ("s.npy", CSV, "not a readable array"),
        ("s.mat", CSV, "not a readable MATLAB file"),
        ("s.pdf", CSV, "not a kind of file"),
    ],
)
def test_faulty_files_are_named(name, content, message):
    Path(name).write_text(content)
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read_series(name)
