"""What the clusters mean: agreement with labels, chance levels, confounds and stability."""
