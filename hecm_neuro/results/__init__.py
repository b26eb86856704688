"""The results and tensors folders, and their format versions."""
