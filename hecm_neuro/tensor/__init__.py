"""Tensor algebra, and passes over subjects that run on threads, a memory map or Dask."""
