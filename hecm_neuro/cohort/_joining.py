"""A person's runs as one series."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from hashlib import sha256
from statistics import multimode

import numpy as np
import pandas as pd

from hecm_neuro._errors import InputError, abbreviate, counted, warn
from hecm_neuro._series import censored_volumes, missing_regions
from hecm_neuro._types import Array
from hecm_neuro._vocabulary import ID
from hecm_neuro.cohort._exclusion import Exclusion
from hecm_neuro.cohort._quality import shortest_worth_keeping
from hecm_neuro.cohort._source import Source
from hecm_neuro.cohort.people import People
from hecm_neuro.cohort.scans import Scan
from hecm_neuro.formats import entities


def _standardised(values: Array) -> Array:
    """Each region of a (volumes, regions) run as z-scores over the uncensored volumes, with NaN for what is unusable.

    Differences of baseline and scale between runs would otherwise be the largest signal of the joined series.
    """
    censored = censored_volumes(values)
    usable = np.ix_(~censored, ~missing_regions(values, censored))
    standardised = np.full(values.shape, np.nan)
    if standardised[usable].size:
        centred = values[usable] - values[usable].mean(axis=0, dtype=float)
        standardised[usable] = centred / centred.std(axis=0)
    return standardised


def _joined_scan(subject: str, runs: Sequence[Scan], lengths: Sequence[int], n_found: int) -> Scan:
    values = np.vstack([_standardised(run.values[:length]) for run, length in zip(runs, lengths, strict=True)])
    checksum = sha256("".join(run.checksum for run in runs).encode()).hexdigest()
    reading = f"{runs[0].reading}; {counted(len(runs), 'run')} joined"
    degrees = None if runs[0].degrees_of_freedom is None else sum(run.degrees_of_freedom or 0 for run in runs)
    uses = tuple(item for run in runs for item in run.uses)
    return replace(
        runs[0],
        id=subject,
        values=values,
        checksum=checksum,
        reading=reading,
        uses=uses,
        n_runs=n_found,
        degrees_of_freedom=degrees,
    )


def _joined_row(rows: pd.DataFrame) -> dict[str, object]:
    """The mean of each number over a person's runs, and each category on which the runs agree."""
    agreed = {key: values.dropna().iloc[0] if values.nunique() == 1 else None for key, values in rows.items()}
    return agreed | rows.select_dtypes("number").mean().to_dict()


def _warn_of_different_tasks(scans: Sequence[Scan], runs: Mapping[str, Sequence[int]]) -> None:
    tasks = [entities(scan.path).get("task") if scan.path else None for scan in scans]
    if len({tuple(tasks[row] for row in rows) for rows in runs.values()}) > 1:
        warn(
            "The subjects' runs are of different tasks, so their joined series do not correspond. Use --select to "
            "choose the same tasks for everyone."
        )


def _warn_of_several_sessions(scans: Sequence[Scan], runs: Mapping[str, Sequence[int]]) -> None:
    sessions = [entities(scan.path).get("ses") if scan.path else None for scan in scans]
    if mixed := [subject for subject, rows in runs.items() if len({sessions[row] for row in rows}) > 1]:
        warn(
            f"Runs of different sessions are joined into one series for {abbreviate(mixed, 3)}. If something changed "
            f"between the sessions, choose one, as with --select ses={sessions[runs[mixed[0]][0]]}."
        )


def join_runs(source: Source, min_volumes: int, lengths: Sequence[int] | None = None) -> Source:
    """Put each subject's runs end to end.

    Everyone gets the commonest number of runs. Everyone's first run is cropped to the shortest first run, and so on.
    A saved model gives its `lengths`, which then fix both the number of runs and their volumes.
    """
    if source.matrices:
        raise InputError(
            "Connectivity matrices cannot be joined. Give --scans each, or choose one matrix for each person with "
            "--select."
        )
    table = source.people.table
    if change := source.change:  # Each session's runs are then joined by themselves.
        sessions = change.sessions(source.people).map({0: change.before, 1: change.after}).fillna("other")
        table = table.assign(scan=source.people.individuals + f" {change.column}-" + sessions)
    names = table["scan" if change else ID]
    # Each subject's runs, as positions among the scans.
    runs = {
        subject: [row for row in rows if len(source.scans[row].values) >= min_volumes]
        for subject, rows in table.groupby(names, sort=False).indices.items()
    }
    commonest_counts = multimode(len(rows) for rows in runs.values() if rows)
    n_runs = len(lengths) if lengths else min(commonest_counts, default=1)
    runs_in_words = counted(n_runs, "run")
    left_out = {subject: f"fewer than {runs_in_words}" for subject, rows in runs.items() if len(rows) < n_runs}
    if with_more := [subject for subject, rows in runs.items() if len(rows) > n_runs]:
        warn(f"Most subjects have {runs_in_words}, so any further runs were left out for {abbreviate(with_more, 20)}.")
    runs = {subject: rows[:n_runs] for subject, rows in runs.items() if subject not in left_out}

    n_volumes = np.array([[len(source.scans[row].values) for row in rows] for rows in runs.values()])
    n_volumes = n_volumes.reshape(len(runs), n_runs)
    needed = lengths or [0 if min_volumes else shortest_worth_keeping(of_one_run) for of_one_run in n_volumes.T]
    too_short = np.asarray((n_volumes < np.array(needed)).any(axis=1))
    left_out |= {subject: "a run that is too short" for subject, short in zip(runs, too_short, strict=True) if short}
    runs = {subject: rows for subject, rows in runs.items() if subject not in left_out}
    if not runs:
        raise InputError(f"No subject has {runs_in_words} long enough to join. Check --select and --min-volumes.")
    lengths = lengths or n_volumes[~too_short].min(axis=0).tolist()
    _warn_of_different_tasks(source.scans, runs)
    _warn_of_several_sessions(source.scans, runs)

    for subject, rows in runs.items():
        if "label" in table and table["label"].iloc[rows].nunique() > 1:
            raise InputError(
                f"The runs of {subject} have different labels, so they cannot be joined. Give --scans each."
            )
    n_found = names.value_counts()
    scans = [
        _joined_scan(subject, [source.scans[row] for row in rows], lengths, n_found[subject])
        for subject, rows in runs.items()
    ]
    joined_table = pd.DataFrame([_joined_row(table.iloc[rows]) for rows in runs.values()])
    note = (
        f"Each subject's {counted(n_runs, 'run was', 'runs were')} standardised and joined, with lengths of "
        f"{abbreviate(lengths, 12)} volumes."
    )
    joined = {row for rows in runs.values() for row in rows}
    reasons = {
        row: left_out.get(subject, "a run that is too short, or beyond those that everyone has")
        for row, subject in enumerate(names)
        if row not in joined
    }
    return replace(
        source,
        found=source.found_without(reasons),
        scans=scans,
        people=People(joined_table, source.people.columns).take(range(len(runs))),  # Counts the missing values afresh.
        exclusions=source.exclusions + [Exclusion(subject, reason) for subject, reason in left_out.items()],
        notes=[*source.notes, note],
        joins=tuple(np.cumsum(lengths)[:-1].tolist()),
        matches=tuple(source.matches[rows[0]] for rows in runs.values()) if source.matches else (),
    )
