"""The order of the steps."""

from hecm_neuro.pipeline._predict import predict
from hecm_neuro.pipeline._run import build_tensors, report, run
from hecm_neuro.pipeline._settings import DemoRequest, Fitting, Resources, Settings

__all__ = ["DemoRequest", "Fitting", "Resources", "Settings", "build_tensors", "predict", "report", "run"]
