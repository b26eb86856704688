"""Where does each scan lie? The map of subjects, with any reference group placed on it."""

from hecm_neuro.analyses.map._analysis import MAP
from hecm_neuro.analyses.map._section import map_figure

__all__ = ["MAP", "map_figure"]
