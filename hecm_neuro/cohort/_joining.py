"""A person's runs as one series."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from hashlib import sha256
from pathlib import Path

import numpy as np
import pandas as pd

from hecm_neuro._errors import InputError, abbreviate, warn
from hecm_neuro._series import censored_volumes, missing_regions
from hecm_neuro._types import Array
from hecm_neuro._vocabulary import ID
from hecm_neuro.cohort._exclusion import Exclusion
from hecm_neuro.cohort._quality import shortest_worth_keeping
from hecm_neuro.cohort._source import Source
from hecm_neuro.cohort.people import People
from hecm_neuro.formats import entities


def _standardised(values: Array) -> Array:
    """Each run on its own baseline and scale, which would otherwise be the largest signal of the joined series."""
    censored = censored_volumes(values)
    usable, out = np.ix_(~censored, ~missing_regions(values, censored)), np.full(values.shape, np.nan)
    if out[usable].size:
        centred = values[usable] - values[usable].mean(axis=0, dtype=float)
        out[usable] = centred / centred.std(axis=0)
    return out


def _one_row(rows: pd.DataFrame) -> dict[str, object]:
    """What a person's runs agree on, and the mean of a number."""
    means = rows.select_dtypes("number").mean()
    return {
        name: means[name] if name in means else own.dropna().iloc[0] if own.nunique() == 1 else None
        for name, own in rows.items()
    }


def join_runs(source: Source, min_volumes: int, lengths: Sequence[int] | None = None) -> Source:
    """Everyone gets the commonest number of runs, each cropped to the shortest in its place, or to `lengths`."""
    if source.matrices:
        raise InputError("Connectivity matrices cannot be joined. Give --scans each, or --select one of them.")
    table = source.people.table
    runs = {
        name: [i for i in rows if len(source.scans[i].values) >= min_volumes]
        for name, rows in table.groupby(ID, sort=False).indices.items()
    }
    counts = Counter(len(rows) for rows in runs.values() if rows) or Counter([1])
    count = len(lengths) if lengths else min(counts, key=lambda own: (-counts[own], own))
    out = {name: f"fewer than {count} runs" for name, rows in runs.items() if len(rows) < count}
    if extra := [name for name, rows in runs.items() if len(rows) > count]:
        warn(f"Most subjects have {count} runs, so only the first {count} were joined for {abbreviate(extra, 20)}.")
    runs = {name: rows[:count] for name, rows in runs.items() if name not in out}
    sizes = np.array([[len(source.scans[i].values) for i in rows] for rows in runs.values()]).reshape(len(runs), count)
    short = (sizes < np.array(lengths or [0 if min_volumes else shortest_worth_keeping(own) for own in sizes.T])).any(
        axis=1
    )
    out |= {name: "a run that is too short" for name, own in zip(runs, np.ravel(short), strict=True) if own}
    if not (runs := {name: rows for name, rows in runs.items() if name not in out}):
        raise InputError(f"No subject has {count} runs that are long enough to join. Check --select and --min-volumes.")
    lengths = lengths or sizes[~short].min(axis=0).tolist()
    if (
        len({tuple(entities(source.scans[i].path or Path("scan")).get("task") for i in rows) for rows in runs.values()})
        > 1
    ):
        warn(
            "The subjects' runs are of different tasks, so their joined series do not correspond. --select chooses "
            "tasks."
        )
    scans = []
    for name, rows in runs.items():
        own = [source.scans[i] for i in rows]
        values = np.vstack([_standardised(scan.values[:length]) for scan, length in zip(own, lengths, strict=True)])
        digest = sha256("".join(scan.checksum for scan in own).encode()).hexdigest()
        scans.append(
            replace(own[0], id=name, values=values, checksum=digest, reading=f"{own[0].reading}; {count} runs joined")
        )
        if "label" in table and table["label"].iloc[rows].nunique() > 1:
            raise InputError(f"The runs of {name} have different labels, so they cannot be joined. Give --scans each.")
    people = pd.DataFrame([_one_row(table.iloc[rows]) for rows in runs.values()])
    return replace(
        source,
        scans=scans,
        people=People(people, source.people.columns).take(range(len(people))),
        exclusions=source.exclusions + [Exclusion(name, reason) for name, reason in out.items()],
        notes=[
            *source.notes,
            f"Each subject's {count} runs were standardised and joined, at {abbreviate(lengths, 12)} volumes.",
        ],
        joins=tuple(np.cumsum(lengths)[:-1].tolist()),
        matches=tuple(source.matches[rows[0]] for rows in runs.values()) if source.matches else (),
    )
