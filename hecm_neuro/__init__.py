"""Find groups in a cohort's brain connectivity.

The names in `__all__` are the public interface. Each is imported on first use, so that the command line starts at once.
"""

from lazy_loader import attach_stub as _attach_stub

from hecm_neuro import _released_paths

__getattr__, __dir__, __all__ = _attach_stub(__name__, __file__)  # The names are listed in __init__.pyi.

_released_paths.install()
