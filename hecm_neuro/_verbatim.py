"""Users' text and numbers, written as nearly as a file can hold them."""

import re

from hecm_neuro._errors import printable

# What XML 1.0 forbids or HTML counts as an error: the control characters but tab and the line ends, and two code points
# that are no characters.
_NOT_IN_MARKUP = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ufffe\uffff]")


def fit_for_markup(text: str) -> str:
    """Text that HTML, SVG and GraphML can hold. Any other character becomes an escape such as \\x01.

    Two names that differ only in such a character stay apart, which they would not if it were dropped.
    """
    return _NOT_IN_MARKUP.sub(lambda found: found[0].encode("unicode_escape").decode(), printable(text))


def all_digits(number: float) -> str:
    """The shortest text that reads back as this very number: 1234568, or 0.123456789."""
    return repr(float(number)).removesuffix(".0")
