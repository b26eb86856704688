"""Who is studied: discovery, participants, matching and the quality rules."""

from hecm_neuro.cohort._choices import Choice
from hecm_neuro.cohort._cleaning import Cleaning
from hecm_neuro.cohort._columns import ROLES, category_key
from hecm_neuro.cohort._connectomes import CLIP
from hecm_neuro.cohort._describing import describe, read_participants
from hecm_neuro.cohort._discovery import Entry
from hecm_neuro.cohort._joining import join_runs
from hecm_neuro.cohort._orientation import name_regions
from hecm_neuro.cohort._own import FileRequest, load_files
from hecm_neuro.cohort._participants import Participants
from hecm_neuro.cohort._quality import QualityRules, Selection, Stack, select, shortest_worth_keeping, warn_of_costs
from hecm_neuro.cohort._read import Reading, as_frame, read_series
from hecm_neuro.cohort._scans import Column, Exclusion, People, Source
from hecm_neuro.cohort._simulated import simulate_cohort
from hecm_neuro.cohort.abide._source import AbideRequest, fetch_abide

__all__ = [
    "CLIP",
    "ROLES",
    "AbideRequest",
    "Choice",
    "Cleaning",
    "Column",
    "Entry",
    "Exclusion",
    "FileRequest",
    "Participants",
    "People",
    "QualityRules",
    "Reading",
    "Selection",
    "Source",
    "Stack",
    "as_frame",
    "category_key",
    "describe",
    "fetch_abide",
    "join_runs",
    "load_files",
    "name_regions",
    "read_participants",
    "read_series",
    "select",
    "shortest_worth_keeping",
    "simulate_cohort",
    "warn_of_costs",
]
