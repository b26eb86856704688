"""A quick and exact reader for a grid of plain decimal numbers, which is most of the time of reading ABIDE."""

import numpy as np

from hecm_neuro._compiled import compiled
from hecm_neuro._types import Array

# So many digits are a whole number that float64 holds exactly, and so are the powers of ten up to that. Their quotient
# is then rounded once, which gives the very number that Python's `float` does.
_MAX_DIGITS = 15
_POWERS_OF_TEN = np.array([float(10**power) for power in range(_MAX_DIGITS + 1)])
_ZERO, _NINE, _POINT, _MINUS, _NEWLINE, _TAB, _SPACE = b"09.-\n\t "


def read_plain_grid(text: str, n_columns: int) -> Array | None:
    """The (lines, n_columns) numbers of a text, such as -12.5, that are parted by tabs or spaces.

    It is None if the text holds anything else, or if any line has another number of them.
    """
    characters = np.frombuffer(bytearray(f"{text}\n".encode(errors="replace")), np.uint8)
    n_lines = text.count("\n") + 1
    if 2 * n_lines * n_columns > len(characters):
        return None
    values = np.empty((n_lines, n_columns))
    return values if _fill(characters, _POWERS_OF_TEN, values) else None


@compiled("b1(u1[::1], f8[::1], f8[:, ::1])")
def _fill(characters: Array, powers_of_ten: Array, values: Array) -> bool:
    line = column = position = 0
    while position < len(characters):
        character = characters[position]
        if character == _NEWLINE:
            if column != values.shape[1]:
                return False
            line += 1
            column = 0
        if character in (_NEWLINE, _TAB, _SPACE):
            position += 1
            continue
        is_negative = character == _MINUS
        position += is_negative
        digits = n_digits = 0
        point_at = -1
        while characters[position] not in (_NEWLINE, _TAB, _SPACE):  # The text ends with a newline.
            character = characters[position]
            if _ZERO <= character <= _NINE and n_digits < _MAX_DIGITS:
                digits = 10 * digits + (int(character) - _ZERO)
                n_digits += 1
            elif character == _POINT and point_at < 0:
                point_at = n_digits
            else:
                return False
            position += 1
        if not n_digits or column == values.shape[1]:
            return False
        magnitude = digits / powers_of_ten[n_digits - point_at if point_at >= 0 else 0]
        values[line, column] = -magnitude if is_negative else magnitude
        column += 1
    return True
