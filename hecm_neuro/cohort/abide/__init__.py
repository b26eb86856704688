"""ABIDE I as a source of subjects: which of them, and where their files are."""

from hecm_neuro.cohort.abide._source import AbideRequest, fetch_abide

__all__ = ["AbideRequest", "fetch_abide"]
