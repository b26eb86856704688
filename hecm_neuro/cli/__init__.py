"""The command line."""

from hecm_neuro.cli._main import program

__all__ = ["program"]
