"""The parts keep to each other's faces, and the analyses to what they declare. `make lint` checks the layers."""

import ast
from collections import Counter
from dataclasses import fields
from inspect import signature
from itertools import takewhile

import pytest
from helpers import ROOT

from hecm_neuro.analyses import ANALYSES
from hecm_neuro.study._cohort import CohortRecord
from hecm_neuro.study._record import StudyRecord

SOURCE = ROOT / "hecm_neuro"
FOLDERS_WITHOUT_A_FACE = {("hecm_neuro", "mixture", "start"): ("hecm_neuro", "mixture")}  # Each with its owner.
each_analysis = pytest.mark.parametrize("analysis", ANALYSES, ids=lambda analysis: analysis.name)


def imported(path):
    """The dotted name of everything that a module imports, as a tuple."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (tuple(alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            package = path.relative_to(ROOT).parts[: -node.level] if node.level else ()
            module = node.module.split(".") if node.module else ()
            yield from ((*package, *module, alias.name) for alias in node.names)


def trespasses(package, name):
    """Whether a module of this package would import something private to a folder that it is not in."""
    folder = tuple(takewhile(lambda part: not part.startswith("_"), name))
    owner = FOLDERS_WITHOUT_A_FACE.get(folder, folder)
    return name[0] == "hecm_neuro" and folder != name and package[: len(owner)] != owner


def test_trespassing_is_told_from_a_visit():
    package = ("hecm_neuro", "analyses", "axes")
    assert trespasses(package, ("hecm_neuro", "analyses", "labels", "_ceiling", "Ceiling"))
    assert not trespasses(package, ("hecm_neuro", "analyses", "labels", "Ceiling"))
    assert not trespasses(package, ("hecm_neuro", "_errors", "InputError"))


def test_every_folder_is_entered_through_its_face():
    found = [
        f"{path.relative_to(ROOT)} imports {'.'.join(name)}"
        for path in SOURCE.rglob("*.py")
        for name in imported(path)
        if trespasses(path.parent.relative_to(ROOT).parts, name)
    ]
    assert found == []


def test_every_folder_of_analyses_is_listed_under_its_name():
    folders = [face.parent.name for face in SOURCE.glob("analyses/*/__init__.py")]
    assert sorted(analysis.name for analysis in ANALYSES) == sorted(folders)


@each_analysis
def test_an_analysis_imports_just_the_analyses_that_it_declares(analysis):
    names = (name for path in SOURCE.glob(f"analyses/{analysis.name}/**/*.py") for name in imported(path))
    others = {name[2] for name in names if name[:2] == ("hecm_neuro", "analyses")} - {analysis.name}
    assert others == {need.name for need in analysis.needs}


@each_analysis
def test_an_analysis_asks_only_for_what_it_declares(analysis):
    needs = {need.name for need in analysis.needs}
    assert set(signature(analysis.compute).parameters) - needs == {"study"}
    assert set(signature(analysis.conclude).parameters) - needs == {"record", "result"}


@each_analysis
def test_a_section_imports_nothing_that_holds_the_scans(analysis):
    names = {name[-1] for name in imported(SOURCE / "analyses" / analysis.name / "_section.py")}
    assert not names & {"Study", "StudyRecord", "Results", "Anonymity", analysis.stored.__name__}


def test_no_two_parts_have_anything_under_one_name(small):
    """The results find an attribute by its name, and the folder has a key or a table of that name."""
    of_record = [field.name for kind in (StudyRecord, CohortRecord) for field in fields(kind)]
    of_analyses = [name for result in small.by_analysis.values() for name in dir(result) if not name.startswith("_")]
    assert {"networks", "halves"} <= set(of_analyses)
    assert [name for name, count in Counter(of_record + of_analyses).items() if count > 1] == []
