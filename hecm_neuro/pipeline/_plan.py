"""What a cohort can carry. All of it is checked before the long work."""

from dataclasses import dataclass, replace

import numpy as np

from hecm_neuro._errors import Faults, InputError, abbreviate, warn
from hecm_neuro._types import Array
from hecm_neuro.cohort import category_key
from hecm_neuro.connectivity import check_design, design_matrix, learn_terms
from hecm_neuro.evaluation import column_basis
from hecm_neuro.formats import plain
from hecm_neuro.pipeline._prepare import Prepared
from hecm_neuro.results import FitSettings

_SMALLEST_CLUSTER = 3


@dataclass(frozen=True)
class Plan:
    """The options of a fit, in the cohort's own terms."""

    fitting: FitSettings
    clustered: Array  # Positions of the subjects who are not of the reference group.
    outcomes: tuple[str, ...]  # As the table names them.


def _clustered(prepared: Prepared, fitting: FitSettings) -> tuple[Array, str | None]:
    table = prepared.people.table
    if fitting.reference is None:
        return np.arange(prepared.n), None
    if "label" not in table:
        raise InputError("--reference names one of the labels. Give --label COLUMN too.")
    labels = table["label"].dropna().unique()
    if (name := next((own for own in labels if category_key(own) == category_key(fitting.reference)), None)) is None:
        raise InputError(
            f"No subject has the label {fitting.reference!r}. Give --reference one of: "
            f"{abbreviate(sorted(labels), 20)}."
        )
    if unlabelled := [own for own, gap in zip(prepared.people.names, table["label"].isna(), strict=True) if gap]:
        warn(f"Subjects without a label are clustered with those who are not {name}: {abbreviate(unlabelled)}.")
    return np.flatnonzero((table["label"] != name).to_numpy()), name


def _check_sizes(n: int, regions: int, fitting: FitSettings) -> None:
    if not (most := n // _SMALLEST_CLUSTER):
        raise InputError(f"{n} subjects are too few to cluster. Give at least {2 * _SMALLEST_CLUSTER}.")
    if fitting.clusters != "auto" and fitting.clusters > most:
        raise InputError(f"{n} subjects cannot carry {fitting.clusters} clusters. Choose --clusters from 1 to {most}.")
    if fitting.rank != "auto" and fitting.rank > regions:
        raise InputError(f"A rank of {fitting.rank} is not low for these tensors. Choose --rank from 1 to {regions}.")


def _covariate(prepared: Prepared, name: str) -> str:
    """A column has one key, whatever it is asked for by."""
    label = prepared.people.find("label")
    own = label if plain(name) in ("label", plain(prepared.cohort.label_name or "")) else None
    own = own or prepared.column(name, "--adjust")
    if label and own.name == label.name:
        raise InputError(f"--adjust {name} is the label's column, which must not shape the clusters. Drop it.")
    values, people = prepared.covariates([own.key])[own.key], prepared.people
    if values.nunique() == 1:
        warn(f"Every subject has the same {name}, so adjusting for it changes nothing.")
    elif (
        label and 0 < values.nunique() < len(values) / 2 and people.table["label"].groupby(values).nunique().max() == 1
    ):
        warn(f"{name} determines the label, so adjusting for it removes any difference between labels.")
    if own.kind == "category" and (alone := values.map(values.value_counts()) == 1).any():
        names = abbreviate(
            f"{who} ({value})" for who, value, only in zip(people.names, values, alone, strict=True) if only
        )
        warn(
            f"The adjustment erases a subject who is the only one of their {name}, and their cluster is then chance: "
            f"{names}. Leave them out, or merge small groups."
        )
    return own.key


def _outcome(prepared: Prepared, name: str, rows: Array) -> str:
    own = prepared.column(name, "--outcome")
    if column_basis(prepared.people.table[own.key].iloc[rows]) is None:
        raise InputError(
            f"--outcome {name} has too few values, or too few different ones, among the clustered subjects. Drop it."
        )
    return own.name


def make_plan(prepared: Prepared, fitting: FitSettings, faults: Faults) -> Plan:
    """Refuse what cannot be done, and warn of what will mislead."""
    rows, reference, adjust, outcomes = np.arange(prepared.n), None, [], []
    with faults.noted():
        rows, reference = _clustered(prepared, fitting)
    with faults.noted():
        _check_sizes(len(rows), prepared.cohort.shape[0], fitting)
    for name in fitting.adjust:
        with faults.noted():
            adjust.append(_covariate(prepared, name))
    for name in fitting.outcome:
        with faults.noted():
            outcomes.append(_outcome(prepared, name, rows))
    table, keys = prepared.people.table, tuple(dict.fromkeys(adjust))
    with faults.noted():
        if keys:
            check_design(design_matrix(learn_terms(covariates := prepared.covariates(keys)), covariates))
    if "site" in table and table["site"].nunique() > 1 and "site" not in keys:
        warn(
            f"The cohort spans {table['site'].nunique()} sites. Scanner and repetition time differ between sites, and "
            "clusters tend to follow them: consider --adjust site."
        )
    return Plan(replace(fitting, adjust=keys, reference=reference), rows, tuple(outcomes))
