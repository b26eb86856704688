"""Estimators pickled by release 1.0.0 look for their start's coordinates here, under this name."""

from hecm_neuro.search import Coordinates as View

__all__ = ["View"]
