"""What the clusters mean: their agreement with labels, the columns that they follow, and whether they come back.

Nothing that is computed here has any part in the clusters.
"""
