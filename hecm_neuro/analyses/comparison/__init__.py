"""Which clusters do other methods find in the same tensors?"""
