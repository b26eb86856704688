"""A Sphinx extension that takes the hidden assertions out of the tutorials' downloads.

sphinx-gallery hides them on the page and in the notebook, but offers the script as it ran.
"""

import re
from pathlib import Path
from zipfile import ZipFile

from sphinx.application import Sphinx

_HIDDEN = re.compile(r"\n*# sphinx_gallery_start_ignore\n.*?# sphinx_gallery_end_ignore", re.DOTALL)
_AFTER_THE_GALLERY = 600  # Sphinx calls listeners in rising order, and the gallery's has the default of 500.


def _clean(app: Sphinx) -> None:
    for script in Path(app.srcdir, app.config.sphinx_gallery_conf["gallery_dirs"]).glob("*.py"):
        script.write_text(_HIDDEN.sub("", script.read_text(encoding="utf-8")), encoding="utf-8")
        with ZipFile(script.with_suffix(".zip"), "w") as archive:
            for path in (script, script.with_suffix(".ipynb")):
                archive.write(path, path.name)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("builder-inited", _clean, priority=_AFTER_THE_GALLERY)
    return {"parallel_read_safe": True}
