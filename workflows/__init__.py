"""Scripts that reproduce the paper's experiments and the benchmarks. Run each as `python -m workflows.NAME`."""
