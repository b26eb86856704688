"""Sphinx's settings for the manual's site. `make docs` builds it, with no network."""

import logging
import os
import sys
import warnings
from pathlib import Path

from hecm_neuro import __version__

sys.path.insert(0, str(Path(__file__).parent))  # For the extensions beside this file.

project = "hecm-neuro"
author = "The hecm-neuro developers"
release = __version__

extensions = [
    "clean_downloads",
    "command_reference",
    "gather_pages",
    "native_math",
    "whole_reference",
    "myst_parser",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx_gallery.gen_gallery",
]
templates_path = [str(Path(__file__).parent / "templates")]  # autosummary would seek a relative path among the pages.
smartquotes = False  # They would turn the two hyphens of an option into a dash.
default_role = "py:obj"  # A name between single backticks links to its entry in the reference, if it has one.

myst_enable_extensions = ["attrs_inline", "dollarmath", "html_image"]
myst_heading_anchors = 3  # Links to sections then work as they do in the repository.

add_module_names = False
autodoc_typehints = "none"  # The docstrings give the types in the reader's terms.
numpydoc_show_class_members = False  # Each class's page documents its methods in full.

# The build shows every library's log. A user's script shows no progress, so the tutorials should not either.
for library in ("hecm_neuro", "fontTools"):
    logging.getLogger(library).setLevel(logging.WARNING)
# A tutorial's warning is shown without the path at which the site was built.
warnings.formatwarning = lambda message, category, *_: f"{category.__name__}: {message}\n"
# A tutorial on real data runs only if they are at hand. Otherwise its page has the code without output.
if test_data := os.environ.get("HECM_NEURO_TEST_DATA"):
    os.environ["ABIDE"] = str(Path(test_data, "abide").resolve())
    os.environ["PROPOFOL"] = str(Path(test_data, "other-cohorts", "propofol").resolve())
sphinx_gallery_conf = {
    "examples_dirs": str(Path(__file__).parents[1] / "tutorials"),
    "gallery_dirs": "docs/tutorials",
    "filename_pattern": r"\.py$" if test_data else r"[/\\][1-5]_\w+\.py$",
    "within_subsection_order": "FileNameSortKey",
    "abort_on_example_error": True,
    "download_all_examples": False,
    "write_computation_times": False,
    "remove_config_comments": True,
    "capture_repr": ("_repr_html_", "__repr__"),
    "image_srcset": ["2x"],
}

html_theme = "furo"
html_title = f"{project} {release}"
html_math_renderer = "mathml"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_js_files = [("option_first.js", {"defer": "defer"})]
html_show_copyright = False
html_copy_source = False
