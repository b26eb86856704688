"""The map of subjects: the main axis of variation against the held-out score."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hecm_neuro._vocabulary import ID
from hecm_neuro.report._canvas import N_MARKS, PALE, Chart, Plot, Shape, legend, mark, padded
from hecm_neuro.report._colours import NEUTRAL, colour
from hecm_neuro.report._layouts import short
from hecm_neuro.results import Results

_MOST_POINTS = 2500
_MOST_VALUES = 150_000  # Of the columns that the map can be coloured by.
_SIZE = (440, 380)


@dataclass(frozen=True)
class SubjectMap:
    """`names` and `columns` are what the script needs, in the order of the points. An anonymous map has neither."""

    chart: Chart
    by_score: bool
    marked_by: str | None
    sampled: bool
    names: list[str]
    columns: dict[str, list[float | str | None]]


def _marks(results: Results, table: pd.DataFrame) -> tuple[str | None, pd.Series]:
    if "predicted" in table:
        return "predicted cluster", table["predicted"].map("predicted {:.0f}".format, na_action="ignore")
    if "label" in table and 1 < results.assignments["label"].nunique() < N_MARKS:
        return results.cohort.label_name or "label", table["label"]
    return None, pd.Series(None, table.index, dtype=object)


def _columns(results: Results, table: pd.DataFrame) -> dict[str, list[float | str | None]]:
    usable = [
        own
        for own in results.cohort.columns
        if own.key in results.participants and results.participants[own.key].nunique() > 1
    ]
    strongest = list(results.associations.sort_values("p_corrected", kind="stable")["column"])
    usable.sort(key=lambda own: strongest.index(own.name) if own.name in strongest else len(strongest))
    rows = results.participants.reindex(table.index)
    return {
        own.name: [None if pd.isna(cell) else cell for cell in rows[own.key].tolist()]
        for own in usable[: _MOST_VALUES // len(table)]
    }


def subject_map(results: Results, anonymous: bool) -> SubjectMap | None:
    """None for a folder of version 1, which has no coordinates."""
    if "axis_1" not in results.assignments:
        return None
    table = pd.concat(
        [results.assignments, *([] if results.reference is None else [results.reference])], ignore_index=True
    )
    sampled, by_score = len(table) > _MOST_POINTS, results.n_clusters == 2
    y = "score" if by_score else "axis_2"
    # By position, so that the order of the points tells nothing of who they are. The reference group lies beneath.
    table = table.sample(min(len(table), _MOST_POINTS), random_state=0).sort_values(["axis_1", y])
    table = pd.concat([table[table["cluster"].isna()], table[table["cluster"].notna()]])
    marked_by, marks = _marks(results, table)
    kinds = {name: i for i, name in enumerate(sorted(marks[table["cluster"].notna()].dropna().unique()))}
    plot = Plot(padded(table["axis_1"]), padded(table[y]), _SIZE, left=50)
    key = [(f"Cluster {k}: {results.cluster_sizes[k]}", colour(k), 0) for k in results.connectivity.clusters]
    key += (
        []
        if results.reference is None
        else [(f"{short(str(results.settings.fitting.reference), 20)}: {len(results.reference)}", PALE, 0)]
    )
    plot.top = legend(plot.canvas, key, plot.left)
    if kinds:
        unlabelled = [("no label", NEUTRAL, N_MARKS - 1)] * bool(marks.isna()[table["cluster"].notna()].any())
        plot.top = legend(
            plot.canvas,
            [*((short(name, 20), NEUTRAL, kind) for name, kind in kinds.items()), *unlabelled],
            plot.left,
            plot.top,
        )
    if by_score and table[y].min() < 0 < table[y].max():
        plot.line(padded(table["axis_1"]), (0, 0), PALE, 1, dashed=True)
    plot.x_axis("Main axis of variation (standard deviations)")
    plot.y_axis("Held-out score" if by_score else "Second axis of variation")
    radius = float(np.clip(45 / np.sqrt(len(table)), 2.2, 4.6))
    for i, (x, height, k, name) in enumerate(
        zip(plot.x(table["axis_1"]), plot.y(table[y]), table["cluster"], marks, strict=True)
    ):
        kind = kinds.get(name, N_MARKS - 1) if kinds and pd.notna(k) else 0
        plot.canvas.add(
            Shape(
                mark(x, height, radius, kind),
                "#fff",
                PALE if pd.isna(k) else colour(int(k)),
                0.5,
                opacity=0.88,
                subject=i,
            )
        )
    who = [] if anonymous else [name for name in (ID, "scan") if name in table]
    numbers = table[[*who, "cluster", *["label"] * ("label" in table), "axis_1", y]].astype({"cluster": "Int64"})
    names = (
        []
        if anonymous
        else [
            ", ".join(
                filter(
                    None,
                    [
                        row.get("scan") or row[ID],
                        None if pd.isna(row["cluster"]) else f"cluster {row['cluster']}",
                        None if pd.isna(row.get("label")) else row["label"],
                    ],
                )
            )
            for row in numbers.to_dict("records")
        ]
    )
    chart = Chart("map", "The map of subjects", plot.canvas, numbers)
    return SubjectMap(chart, by_score, marked_by, sampled, names, {} if anonymous else _columns(results, table))
