"""HECM, for any tensors."""
