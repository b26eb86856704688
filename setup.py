"""The packages are found, so that a new folder needs no line here. All other settings are in pyproject.toml."""

from setuptools import find_namespace_packages, setup

_IN_THE_SOURCE = find_namespace_packages(include=["hecm_neuro", "hecm_neuro.*"], exclude=["*.__pycache__"])

setup(packages=[*_IN_THE_SOURCE, "hecm_neuro.atlases"])
