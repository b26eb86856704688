"""Are there groups? The verdict, the clusters, their graphs, and HECM's model."""
