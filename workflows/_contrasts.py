"""Real cohorts in which the same people were scanned in several states: tasks, anaesthesia and a drug."""

from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hecm_neuro import read_series
from workflows._abide import Labels, Series

_TASKS = ("rest", "memory", "video", "math")
_RUNS = (1, 2)


@dataclass(frozen=True)
class Contrast:
    """Some states of one cohort. Each state is a list of selections of files, which `read_series` takes in turn."""

    name: str
    folder: str
    states: list[list[list[str]]]

    def read(self, cohorts: Path) -> tuple[Series, Labels, NDArray[np.str_]]:
        """The scans, and each one's state and person. `cohorts` is the folder that holds the cohort's."""
        series = []
        groups = []
        persons = []
        for group, selections in enumerate(self.states):
            for selection in selections:
                for frame in read_series(cohorts / self.folder, select=selection):
                    series.append(frame.to_numpy())
                    groups.append(group)
                    persons.append(frame.attrs["participant_id"])
        return series, np.array(groups), np.array(persons)


def _tasks(name: str, tasks: tuple[str, ...], runs: tuple[int, ...]) -> Contrast:
    """Each task is a state, which has these runs of it."""
    return Contrast(name, "multitask", [[[f"task={task}", f"run={run}"] for run in runs] for task in tasks])


def _runs(task: str) -> Contrast:
    """Each run of one task stands for a state, though nothing was meant to differ."""
    return Contrast(f"Two runs of {task}", "multitask", [[[f"task={task}", f"run={run}"]] for run in _RUNS])


def _conditions(name: str, folder: str, *states: list[str]) -> Contrast:
    """Each state is a list of the conditions that count as it."""
    return Contrast(name, folder, [[[f"cond={condition}"] for condition in state] for state in states])


PAIRS_OF_STATES = [
    _conditions("Propofol: awake and deep", "propofol", ["awake"], ["deep"]),
    _conditions("Propofol: awake and mild", "propofol", ["awake"], ["mild"]),
    _conditions("Propofol: recovered and deep", "propofol", ["recovery"], ["deep"]),
    _conditions("Psilocybin and placebo", "psilocybin", ["psilocybin"], ["placebo"]),
    *(
        _tasks(f"Run {run}: {first} and {second}", (first, second), (run,))
        for run in _RUNS
        for first, second in combinations(_TASKS, 2)
    ),
]
# The slowest is first, so that the other cores share the rest meanwhile.
SEVERAL_STATES = [
    _tasks("Four tasks, both runs", _TASKS, _RUNS),
    *(_tasks(f"Four tasks, run {run}", _TASKS, (run,)) for run in _RUNS),
    _conditions("Propofol: awake and recovered against deep", "propofol", ["awake", "recovery"], ["deep"]),
    _conditions("Propofol: awake, mild and deep", "propofol", ["awake"], ["mild"], ["deep"]),
]
CONTROLS = [_runs(task) for task in _TASKS]
