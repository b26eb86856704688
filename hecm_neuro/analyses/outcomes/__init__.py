"""What goes with the scores? Each one's held-out prediction from connectivity, and its slopes by network and edge."""

from hecm_neuro.analyses.outcomes._analysis import OUTCOMES
from hecm_neuro.analyses.outcomes._prediction import Training, predict_score
from hecm_neuro.analyses.outcomes._score import Score, score_of
from hecm_neuro.analyses.outcomes._section import outcome_networks_figure, prediction_figure
from hecm_neuro.analyses.outcomes._sentences import correlation_in_words
from hecm_neuro.analyses.outcomes._slopes import slope_tables

__all__ = [
    "OUTCOMES",
    "Score",
    "Training",
    "correlation_in_words",
    "outcome_networks_figure",
    "predict_score",
    "prediction_figure",
    "score_of",
    "slope_tables",
]
