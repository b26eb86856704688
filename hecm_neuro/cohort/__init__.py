"""Who is studied: discovery, participants, matching and the quality rules."""

from hecm_neuro.cohort._images import Cleaning
from hecm_neuro.cohort._own import FileRequest, Participants, load_files
from hecm_neuro.cohort._quality import QualityRules, Selection, select, stack, warn_of_costs
from hecm_neuro.cohort._read import read_series
from hecm_neuro.cohort._scans import ID, Exclusion, Source
from hecm_neuro.cohort._simulated import simulate_cohort
from hecm_neuro.cohort.abide._source import AbideRequest, load_abide

__all__ = [
    "ID",
    "AbideRequest",
    "Cleaning",
    "Exclusion",
    "FileRequest",
    "Participants",
    "QualityRules",
    "Selection",
    "Source",
    "load_abide",
    "load_files",
    "read_series",
    "select",
    "simulate_cohort",
    "stack",
    "warn_of_costs",
]
