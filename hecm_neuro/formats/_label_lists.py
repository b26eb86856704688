"""The lists in which Connectome Workbench, ITK-SNAP and FSL name an atlas's regions."""

import re
from pathlib import Path
from xml.etree import ElementTree

from hecm_neuro._errors import InputError
from hecm_neuro.formats._text import Row, decode
from hecm_neuro.formats._workbook import is_workbook

_KEY_AND_COLOUR = re.compile(r"(\d+)(?:\s+[\d.]+){4}")
_SNAP = re.compile(r'(\d+)(?:\s+[\d.]+){6}\s+"(.*)"')


def _fsl(path: Path, text: str) -> list[tuple[str, str]]:
    """A probabilistic atlas counts its volumes from 0, and its summary image from 1. Its x, y and z are voxels."""
    try:
        root = ElementTree.fromstring(text.lstrip())
        shift = root.findtext("header/type", "").strip().lower().startswith("probabili")
        labels = [(str(int(own.attrib["index"]) + shift), (own.text or "").strip()) for own in root.iter("label")]
    except (ElementTree.ParseError, KeyError, ValueError) as error:
        raise InputError(f"{path} is not an atlas description of FSL ({error}). Give a table of regions.") from error
    return labels


def label_list(path: Path) -> list[Row] | None:
    """A header and a row of code and name for each region, if the file is such a list."""
    if is_workbook(path):
        return None
    text = decode(path)
    lines = [line.strip() for line in text.splitlines() if line.strip() and not line.lstrip().startswith("#")]
    keys = [_KEY_AND_COLOUR.fullmatch(line) for line in lines[1::2]]
    if path.suffix.lower() == ".xml":
        pairs = _fsl(path, text)
    elif keys and all(keys) and len(lines) % 2 == 0 and not _KEY_AND_COLOUR.fullmatch(lines[0]):
        pairs = sorted(
            ((key[1], name) for key, name in zip(keys, lines[::2], strict=True) if key), key=lambda p: int(p[0])
        )
    elif lines and all(snap := [_SNAP.fullmatch(line) for line in lines]):
        pairs = [(own[1], own[2]) for own in snap if own]
    else:
        return None
    return [Row(i, list(pair)) for i, pair in enumerate([("code", "name"), *pairs])]
