"""Tensor algebra, and passes over subjects that run on threads, a memory map or Dask.

A cohort's tensors may not fit in memory, so other parts reach them only through `SubjectTensors`. It stands for one
tensor a subject, all of shape (d_1, ..., d_M), whether they are held, read from a file, computed on demand or spread
over Dask workers. For connectivity the shape is (regions, regions, windows).

A *block* is a plain array of a few consecutive subjects' tensors, of shape (subjects in the block, d_1, ..., d_M).

A *pass* reads every subject once: `subjects.map_reduce(function)` calls the function on each block, and combines the
`BlockResult`s that it returns. Their `sums` are added and their `rows` are stacked. A pass may have to read or build
every tensor again, so the number of passes is the measure of an algorithm's cost. `weighted_sums` is a short example.

Docstrings write n for the number of subjects, K for that of clusters, and d = d_1 ... d_M for the entries of a tensor.
As in the paper's section "Notation and tensor algebra", a *mode* is an axis of one subject's tensor, a *fibre* is a
vector along one mode, the *unfolding* X_(m) has the fibres of mode m as its columns, and X x {A_1, ..., A_M} multiplies
each mode by its matrix. The *scatter* of mode m is the mean outer product of its fibres, X_(m) X_(m)' / (d / d_m).
A *whitener* of a covariance S is a matrix W with W'W = S^-1, and its inverse *colours* white data again.
"""

from hecm_neuro.tensor._algebra import (
    block_weighted_sums,
    cache_slices,
    coloured,
    log_determinant,
    matrix_exponential,
    matrix_function,
    members_of,
    mode_products,
    mode_scatters,
    scatter_sum,
    squared_norms,
)
from hecm_neuro.tensor._averages import (
    average_and_variance,
    mean_square,
    one_hot,
    weighted_averages,
    weighted_sums,
    whitened_distances,
)
from hecm_neuro.tensor._components import inner_products, principal_scores
from hecm_neuro.tensor._content import content_keys, key_order, key_ranks, random_rows, share_content_keys, spread_rows
from hecm_neuro.tensor._logarithm import shrunk_logarithm
from hecm_neuro.tensor._moments import (
    Whitening,
    cluster_scatters,
    floor_eigenvalues,
    is_symmetric,
    log_scatters,
    pooled_whitening,
    refined_whitening,
    rough_whitening,
    subject_scatters,
)
from hecm_neuro.tensor._packing import (
    edges_of,
    from_triangles,
    pack_symmetric,
    packed_diagonals,
    packed_shape,
    unpack_symmetric,
    upper_indices,
    upper_positions,
)
from hecm_neuro.tensor._pairs import as_changes, as_sessions, later_less_earlier, sessions_in
from hecm_neuro.tensor._subjects import BlockResult, LocalTensors, SubjectTensors, block_length
from hecm_neuro.tensor._symmetric import damped_scatter, symmetric_distances, symmetric_scatters
from hecm_neuro.tensor._threads import serial_blas, thread_count, thread_map
from hecm_neuro.tensor._validation import (
    TensorInputMixin,
    TensorOutputMixin,
    as_subject_tensors,
    check_cluster_count,
    checked_scale_exponent,
    distribute,
    rescaled,
)

__all__ = [
    "BlockResult",
    "LocalTensors",
    "SubjectTensors",
    "TensorInputMixin",
    "TensorOutputMixin",
    "Whitening",
    "as_changes",
    "as_sessions",
    "as_subject_tensors",
    "average_and_variance",
    "block_length",
    "block_weighted_sums",
    "cache_slices",
    "check_cluster_count",
    "checked_scale_exponent",
    "cluster_scatters",
    "coloured",
    "content_keys",
    "damped_scatter",
    "distribute",
    "edges_of",
    "floor_eigenvalues",
    "from_triangles",
    "inner_products",
    "is_symmetric",
    "key_order",
    "key_ranks",
    "later_less_earlier",
    "log_determinant",
    "log_scatters",
    "matrix_exponential",
    "matrix_function",
    "mean_square",
    "members_of",
    "mode_products",
    "mode_scatters",
    "one_hot",
    "pack_symmetric",
    "packed_diagonals",
    "packed_shape",
    "pooled_whitening",
    "principal_scores",
    "random_rows",
    "refined_whitening",
    "rescaled",
    "rough_whitening",
    "scatter_sum",
    "serial_blas",
    "sessions_in",
    "share_content_keys",
    "shrunk_logarithm",
    "spread_rows",
    "squared_norms",
    "subject_scatters",
    "symmetric_distances",
    "symmetric_scatters",
    "thread_count",
    "thread_map",
    "unpack_symmetric",
    "upper_indices",
    "upper_positions",
    "weighted_averages",
    "weighted_sums",
    "whitened_distances",
]
