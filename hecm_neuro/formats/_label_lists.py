"""The lists in which tools name an atlas's regions without a header: FSL, SPM, Workbench, ITK-SNAP, BrainNet, AAL."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree

from hecm_neuro._errors import InputError
from hecm_neuro.formats._numbers import is_number
from hecm_neuro.formats._text import Row, read_text
from hecm_neuro.formats._workbook import is_workbook

_WORKBENCH_LINE = re.compile(r"(\d+)(?:\s+[\d.]+){4}")  # The code, and red, green, blue and alpha.
_ITK_SNAP_LINE = re.compile(r'(\d+)(?:\s+[\d.]+){6}\s+"(.*)"')  # The code, six numbers for display, and the name.
_AAL_LINE = re.compile(r"[A-Z]\w*\s+([A-Za-z]\w*)\s+(\d+)")  # An abbreviation, the name and the code.
_NUMBERED_LINE = re.compile(r"(\d+)[.:)]? +([^\s,;|].*)")
_BEFORE_COORDINATES = re.compile(r"(.*\S)(?:\s+-?[\d.]+){3}\s+[^\d\s.-]")  # And some words, such as a network.
_BRAINNET_COLUMNS = 6  # x, y, z, colour, size and name.
Label = tuple[str, str]  # A region's code and name.


def label_list(path: Path) -> list[Row] | None:
    """A header and a row for each region, if the file is such a list."""
    if is_workbook(path):
        return None
    text = read_text(path)
    lines = [line.strip() for line in text.splitlines() if line.strip() and not line.lstrip().startswith("#")]
    if path.suffix.lower() == ".node":
        return _as_rows(("name", "x", "y", "z"), _brainnet_nodes(path, lines))
    if path.suffix.lower() == ".xml":
        return _as_rows(("code", "name"), _xml_labels(path, text))
    labels = _workbench_labels(lines) or _itk_snap_labels(lines) or _aal_labels(lines) or _numbered_labels(lines)
    return _as_rows(("code", "name"), labels) if labels else None


def _as_rows(header: Sequence[str], regions: Sequence[Sequence[str]]) -> list[Row]:
    return [Row(number, list(cells)) for number, cells in enumerate([header, *regions])]


def _xml_labels(path: Path, text: str) -> list[Label]:
    """FSL has <label index="1">name</label>, and SPM <label><index/><name/></label>. FSL's x, y and z count voxels."""
    try:
        root = ElementTree.fromstring(text.lstrip())
        # A probabilistic atlas counts its volumes from 0, but the codes in its summary image from 1. Some of FSL's own
        # files spell it Probabalistic.
        is_probabilistic = root.findtext("header/type", "").strip().lower().startswith("probab")
        labels = []
        for label in root.iter("label"):
            if "index" in label.attrib:
                labels.append((int(label.attrib["index"]) + is_probabilistic, label.text or ""))
            else:
                labels.append((int(label.findtext("index", "")), label.findtext("name", "")))
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(
            f"{path} is not an atlas description of FSL or SPM ({error}). Give a table of regions."
        ) from error
    return [(str(code), name.strip()) for code, name in labels]


def _brainnet_nodes(path: Path, lines: list[str]) -> list[list[str]]:
    """Each node's name and coordinates. A node that is named "-", or not at all, gets its number.

    Names may repeat, as Dosenbach's do, and those are followed by the number.
    """
    nodes = []
    for number, line in enumerate(lines, start=1):
        cells = line.split(maxsplit=_BRAINNET_COLUMNS - 1)
        if len(cells) < 3 or not all(map(is_number, cells[:3])):
            raise InputError(f"{path} has the line {line!r}. Give x, y, z, colour, size and name for each node.")
        is_named = len(cells) == _BRAINNET_COLUMNS and cells[-1] != "-"
        nodes.append([cells[-1] if is_named else str(number), *cells[:3]])
    n_named = Counter(node[0] for node in nodes)
    return [[name if n_named[name] == 1 else f"{name} {i}", *place] for i, (name, *place) in enumerate(nodes, start=1)]


def _matches(pattern: re.Pattern[str], lines: list[str]) -> list[re.Match[str]]:
    """A match for each line, or none at all."""
    matches = [match for line in lines if (match := pattern.fullmatch(line))]
    return matches if len(matches) == len(lines) else []


def _workbench_labels(lines: list[str]) -> list[Label]:
    """The labels by code, if each has a line for its name and then one for its code and colour."""
    if not lines or len(lines) % 2 or _WORKBENCH_LINE.fullmatch(lines[0]):
        return []
    matches = _matches(_WORKBENCH_LINE, lines[1::2])
    labels = [(match[1], name) for name, match in zip(lines[::2], matches, strict=False)]
    return sorted(labels, key=lambda label: int(label[0]))


def _itk_snap_labels(lines: list[str]) -> list[Label]:
    return [(match[1], match[2]) for match in _matches(_ITK_SNAP_LINE, lines)]


def _aal_labels(lines: list[str]) -> list[Label]:
    """As in ROI_MNI_V4.txt. First words that repeat show it to be another list, such as one of "Left Area 1"."""
    if len({line.split()[0] for line in lines}) < len(lines):
        return []
    return [(match[2], match[1]) for match in _matches(_AAL_LINE, lines)]


def _numbered_labels(lines: list[str]) -> list[Label]:
    """A code, spaces, and a name that may have spaces and commas.

    Numbers that end every line, such as FreeSurfer's colours, are no part of the names, unless those would then repeat.
    """
    matches = _matches(_NUMBERED_LINE, lines)
    names = [match[2] for match in matches]
    if matches and all(with_columns := [_BEFORE_COORDINATES.match(name) for name in names]):
        names = [match[1] for match in with_columns if match]
    words = [name.split() for name in names]
    if all(map(is_number, (word for of_line in words for word in of_line))):
        return []
    while all(len(of_line) > 1 and is_number(of_line[-1]) for of_line in words):
        if len({tuple(of_line[:-1]) for of_line in words}) < len(words):
            break
        words = [of_line[:-1] for of_line in words]
    return [(match[1], " ".join(of_line).strip('"')) for match, of_line in zip(matches, words, strict=True)]
