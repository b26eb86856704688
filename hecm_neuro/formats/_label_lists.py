"""The lists in which Connectome Workbench, ITK-SNAP and FSL name an atlas's regions."""

import re
from pathlib import Path
from xml.etree import ElementTree

from hecm_neuro._errors import InputError
from hecm_neuro.formats._text import Row, read_text
from hecm_neuro.formats._workbook import is_workbook

_WORKBENCH_LINE = re.compile(r"(\d+)(?:\s+[\d.]+){4}")  # The code, and red, green, blue and alpha.
_ITK_SNAP_LINE = re.compile(r'(\d+)(?:\s+[\d.]+){6}\s+"(.*)"')  # The code, six numbers for display, and the name.
Label = tuple[str, str]  # A region's code and name.


def label_list(path: Path) -> list[Row] | None:
    """A header and a row of code and name for each region, if the file is such a list."""
    if is_workbook(path):
        return None
    text = read_text(path)
    if path.suffix.lower() == ".xml":
        labels = _fsl_labels(path, text)
    else:
        lines = [line.strip() for line in text.splitlines() if line.strip() and not line.lstrip().startswith("#")]
        labels = _workbench_labels(lines) or _itk_snap_labels(lines)
        if not labels:
            return None
    return [Row(i, list(label)) for i, label in enumerate([("code", "name"), *labels])]


def _fsl_labels(path: Path, text: str) -> list[Label]:
    """The labels of FSL's XML. Its x, y and z count voxels, so they are not read."""
    try:
        root = ElementTree.fromstring(text.lstrip())
        # A probabilistic atlas counts its volumes from 0, but the codes in its summary image from 1.
        is_probabilistic = root.findtext("header/type", "").strip().lower().startswith("probabili")
        shift = 1 if is_probabilistic else 0
        return [(str(int(label.attrib["index"]) + shift), (label.text or "").strip()) for label in root.iter("label")]
    except (ElementTree.ParseError, KeyError, ValueError) as error:
        raise InputError(f"{path} is not an atlas description of FSL ({error}). Give a table of regions.") from error


def _workbench_labels(lines: list[str]) -> list[Label]:
    """The labels by code, if each has a line for its name and then one for its code and colour. Otherwise none."""
    if not lines or len(lines) % 2 or _WORKBENCH_LINE.fullmatch(lines[0]):
        return []
    labels = []
    for name, line in zip(lines[::2], lines[1::2], strict=True):
        match = _WORKBENCH_LINE.fullmatch(line)
        if not match:
            return []
        labels.append((match[1], name))
    return sorted(labels, key=lambda label: int(label[0]))


def _itk_snap_labels(lines: list[str]) -> list[Label]:
    """The labels, if every line is one of ITK-SNAP's. Otherwise none."""
    labels = []
    for line in lines:
        match = _ITK_SNAP_LINE.fullmatch(line)
        if not match:
            return []
        labels.append((match[1], match[2]))
    return labels
