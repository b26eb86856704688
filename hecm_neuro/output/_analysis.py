"""What an analysis declares. Each folder of `hecm_neuro.analyses` has one `Analysis`, and nothing else registers it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from inspect import signature
from pathlib import Path
from typing import Any, Generic, TypeVar

from hecm_neuro._types import Array
from hecm_neuro.output.page import Anonymity, Section
from hecm_neuro.study import StudyRecord

Result = TypeVar("Result")
Findings = TypeVar("Findings")


@dataclass(frozen=True, eq=False)
class Computed(Generic[Result]):
    """An analysis's result, and its columns for the tables that have a row for each scan.

    A subclass can add working values for the analyses that need this one. They last only as long as the study.
    """

    result: Result
    columns: Mapping[str, Array] = field(default_factory=dict, kw_only=True)
    reference_columns: Mapping[str, Array] = field(default_factory=dict, kw_only=True)


@dataclass(frozen=True)
class OwnFiles(Generic[Result]):
    """For a result that holds more than JSON and tables can, or has files that are never read back."""

    needed: tuple[str, ...]  # The files that `read` opens. Their checksums are verified first.
    write: Callable[[Path, StudyRecord, Result], None]
    read: Callable[[Path, StudyRecord, Any], Result]  # It is given the `stored` part, and completes it.


@dataclass(frozen=True, kw_only=True)
class Analysis(Generic[Result, Findings]):
    """One question, from the study to the page.

    `compute` and `conclude` have a parameter for each of the `needs` that they use, under its name. The first is given
    what that analysis `Computed`, and the second its findings.

    Attributes
    ----------
    name, needs
        Its name in the timings and to those that need it, and the analyses that it needs.
    activity : str
        What it is doing, for the progress messages. Empty if that takes no time.
    compute : (study, **needs) -> Computed
        Where the question does not arise, the result's fields are None or empty.
    stored : dataclass
        The result's class or, with `files`, a base of it. A field that holds a data frame is the file NAME.tsv, and any
        other is a key of results.json. A field that older folders lack needs a default.
    conclude : (record, result, **needs) -> findings
        Holds the result against its thresholds. None if there is nothing to say.
    anonymise : (findings, anonymity) -> findings
        Takes out whatever describes too few persons. Without it, the analysis is left off an anonymous page.
    section : subclass of Section
        Words and draws the findings. It never sees the result.
    """

    name: str
    needs: tuple["Analysis[Any, Any]", ...] = ()
    activity: str = ""
    compute: Callable[..., Computed[Result]]
    stored: type
    files: OwnFiles[Result] | None = None
    conclude: Callable[..., Findings | None]
    anonymise: Callable[[Findings, Anonymity], Findings | None] | None = None
    section: type[Section[Findings]]

    def needs_of(self, step: Callable[..., object], done: Mapping["Analysis[Any, Any]", object]) -> dict[str, object]:
        """What `compute` or `conclude` asks for of its needs, by name. `done` has that step's outcome for each."""
        return {need.name: done[need] for need in self.needs if need.name in signature(step).parameters}


AnyAnalysis = Analysis[Any, Any]


def in_working_order(analyses: Iterable[AnyAnalysis]) -> list[AnyAnalysis]:
    """The analyses in their order, except that each comes after those that it needs."""
    ordered = (step for analysis in analyses for step in (*in_working_order(analysis.needs), analysis))
    return list(dict.fromkeys(ordered))
