"""The likelihood's start: the partition that EM begins from. All of it is ours, but for the paper's k-means.

On large tensors EM moves almost nobody, because a subject's share in its own cluster's estimates outweighs the
differences between clusters. The start therefore decides the result. It gives the subjects a few kinds of
low-dimensional coordinates, clusters them in each kind, and ranks the partitions by the likelihood that they gain.

Read the modules in this order:

    _likelihood     `LikelihoodStart`, which proposes the candidate partitions and ranks them
    _coordinates    the kinds of coordinates
    _relocation     Hartigan's k-means, which clusters the subjects in any of them
    _scatters       the coordinates that come from each subject's covariance
    _gain           the likelihood that a partition gains
    _separation     a test for a gap between clusters
    _kmeans         the paper's start
    _connectivity   a cheaper start for connectivity tensors, which may be very large
"""
