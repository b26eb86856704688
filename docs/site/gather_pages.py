"""A Sphinx extension that copies the repository's pages into the folder that Sphinx builds from.

The pages keep their places relative to each other, so their links work both as plain files and on the site. All that
Sphinx generates stays in that folder, and out of the repository.
"""

import re
import shutil
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.config import Config

_SITE = Path(__file__).parent
_ROOT = _SITE.parents[1]
_PAGES = ("docs/*.md", "docs/*.rst", "docs/*.svg", "reports/*.md", "reports/*.png")
_FINISHED_FILES = ("reports/*.html", "reports/usm.png")  # Raw HTML and links point to these, so they go in unchanged.
_LINK_TO_TUTORIAL = re.compile(r"(\]\([^)]*tutorials/\w+)\.py\)")
_LINK_TO_FINISHED_PAGE = re.compile(r"\]\([^):]*\.html\)")


def _copy(patterns: tuple[str, ...], target: Path) -> None:
    for pattern in patterns:
        for path in _ROOT.glob(pattern):
            copy = target / path.relative_to(_ROOT)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(path, copy)


def _gather(app: Sphinx, _: Config) -> None:
    """The README becomes the first page, and gets the table of contents for the sidebar."""
    _copy(_PAGES, Path(app.srcdir))
    _copy(_FINISHED_FILES, Path(app.outdir))
    parts = [path.read_text(encoding="utf-8") for path in (_ROOT / "README.md", _SITE / "contents.md")]
    Path(app.srcdir, "index.md").write_text("\n".join(parts), encoding="utf-8")


def _adapt_links(_: Sphinx, _page_name: str, source: list[str]) -> None:
    """Lead a link to a script or the README to its page. Have an example report open, where MyST would download it."""
    text = _LINK_TO_TUTORIAL.sub(r"\1.rst)", source[0]).replace("../README.md", "../index.md")
    source[0] = _LINK_TO_FINISHED_PAGE.sub(r"\g<0>{.external}", text)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", _gather)
    app.connect("source-read", _adapt_links)
    return {"parallel_read_safe": True}
