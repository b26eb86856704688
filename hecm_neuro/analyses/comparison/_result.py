"""What the other methods found, as the results folder stores it."""

from dataclasses import dataclass

from hecm_neuro.analyses.labels import Agreement


@dataclass(frozen=True)
class Comparison:
    """Another method on the same tensors. `status` is "ok", "collapsed" or "failed"."""

    method: str
    status: str
    detail: str = ""
    cluster_sizes: list[int] | None = None
    adjusted_rand_with_fit: float | None = None
    agreement: Agreement | None = None


@dataclass(frozen=True)
class ComparisonResult:
    comparisons: list[Comparison]
