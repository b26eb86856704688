"""What the package raises and warns of."""

from collections.abc import Iterable
from numbers import Integral


class InputError(ValueError):
    """A fault in the user's files or arguments.

    The message names the cause and the remedy. The command line prints it and exits with status 2.
    """


class InputWarning(UserWarning):
    """Input that can be used, but that may not give what the user expects."""


def some(names: Iterable[object], limit: int = 5) -> str:
    """List the first few names for a message, and count the rest."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - limit} more" if len(texts) > limit else ""
    return ", ".join(texts[:limit]) + rest


def require_count(name: str, value: object, minimum: int = 1, alternative: str = "") -> None:
    """Refuse anything but a whole number of at least `minimum`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        raise InputError(f"{name} must be {alternative}a whole number of at least {minimum}; got {value!r}.")
