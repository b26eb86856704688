"""Estimators pickled by release 1.0.0 look for `View` here."""

from hecm_neuro.search import View

__all__ = ["View"]
