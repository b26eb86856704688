"""Tensor algebra, and passes over subjects that run on threads, a memory map or Dask."""

from hecm_neuro.tensor._algebra import (
    block_weighted_sums,
    cache_slices,
    log_determinant,
    matrix_function,
    mode_products,
    mode_scatters,
    scatter_sum,
    squared_norms,
)
from hecm_neuro.tensor._averages import average_and_variance, mean_square, one_hot, weighted_averages, weighted_sums
from hecm_neuro.tensor._components import inner_products, principal_scores
from hecm_neuro.tensor._moments import (
    Whitening,
    cluster_scatters,
    floor_eigenvalues,
    is_symmetric,
    log_scatter,
    pooled_whitening,
    refined_whitening,
    rough_whitening,
    subject_scatters,
)
from hecm_neuro.tensor._subjects import BlockResult, LocalTensors, SubjectTensors, block_length
from hecm_neuro.tensor._symmetric import (
    damped_scatter,
    pack_symmetric,
    symmetric_distances,
    symmetric_scatters,
    unpack_symmetric,
    upper_indices,
)
from hecm_neuro.tensor._threads import serial_blas, thread_count, thread_map
from hecm_neuro.tensor._validation import (
    TensorInputMixin,
    as_subject_tensors,
    check_cluster_count,
    distribute,
    finite_exponent,
    rescaled,
)

__all__ = [
    "BlockResult",
    "LocalTensors",
    "SubjectTensors",
    "TensorInputMixin",
    "Whitening",
    "as_subject_tensors",
    "average_and_variance",
    "block_length",
    "block_weighted_sums",
    "cache_slices",
    "check_cluster_count",
    "cluster_scatters",
    "damped_scatter",
    "distribute",
    "finite_exponent",
    "floor_eigenvalues",
    "inner_products",
    "is_symmetric",
    "log_determinant",
    "log_scatter",
    "matrix_function",
    "mean_square",
    "mode_products",
    "mode_scatters",
    "one_hot",
    "pack_symmetric",
    "pooled_whitening",
    "principal_scores",
    "refined_whitening",
    "rescaled",
    "rough_whitening",
    "scatter_sum",
    "serial_blas",
    "squared_norms",
    "subject_scatters",
    "symmetric_distances",
    "symmetric_scatters",
    "thread_count",
    "thread_map",
    "unpack_symmetric",
    "upper_indices",
    "weighted_averages",
    "weighted_sums",
]
