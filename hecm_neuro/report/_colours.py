"""One colour a cluster, from Okabe and Ito's palette for colour-blind readers."""

NEUTRAL = "#555b63"
_PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#8f8500")


def colour(cluster: int) -> str:
    """The colours repeat beyond eight clusters."""
    return _PALETTE[cluster % len(_PALETTE)]
