"""The manual's examples run, and its links and flags exist."""

import re
import shlex
from itertools import combinations
from pathlib import Path

import matplotlib as mpl
import pytest
from helpers import ROOT, summary, write_cohort

from hecm_neuro.cli._parser import build_parser
from hecm_neuro.options import OPTIONS

pytestmark = [pytest.mark.usefixtures("remembered_search"), pytest.mark.as_released]

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def code_blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def commands(page):
    """The arguments of each `hecm-neuro` command on a page."""
    lines = "".join(code_blocks(page, "(?:sh|bash)")).replace("\\\n", "").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("hecm-neuro ")]


def anchors(page):
    """What links call the page's headings."""
    headings = re.findall(r"^#+ (.+)$", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_python_examples(cohort):
    mpl.use("agg")
    namespace = {}
    for block in code_blocks(ROOT / "docs/python.md", "python"):
        exec(block, namespace)
    assert namespace["adjusted"].shape == (16, 10, 10, 30)
    assert set(namespace["graph"].edges) == set(combinations(range(4), 2))
    assert Path("groups.png").stat().st_size > 5000


def test_commands_on_a_users_data(cohort, cli, tmp_path):
    write_cohort(tmp_path / "new_subjects", n=12, first=50)
    for arguments in commands(ROOT / "docs/own-data.md") + commands(ROOT / "docs/report.md"):
        cli(*arguments)
    assert summary("results")["agreement"]["misclassified"] == 0
    assert all(Path(name).exists() for name in ("replicated", "assigned.tsv", "from_tensors", "shareable.html"))


@pytest.mark.parametrize("arguments", [arguments for page in PAGES for arguments in commands(page)], ids=" ".join)
def test_every_command_parses(arguments):
    assert build_parser().parse_args(arguments).command == arguments[0]


def test_every_flag_that_the_manual_names_exists():
    of_other_programs = {"--cpus-per-task", "--mem", "--memory-limit", "--nodes", "--ntasks-per-node", "--nthreads"}
    of_other_programs |= {"--nworkers", "--port", "--quick", "--time"}
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    named = set(re.findall(r"(?<![\w-])--[a-z][a-z-]+", manual)) - of_other_programs
    assert len(named) > 30
    assert named <= {option.flag for option in OPTIONS} | {"--help", "--version"}


def test_the_guide_stays_short():
    guide = [page for page in PAGES if page.stem not in ("method", "formats", "contributing")]
    assert sum(len(page.read_text(encoding="utf-8").split()) for page in guide) <= 12_500


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8"))
    for path, anchor in links:
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            assert anchor in anchors(target)
