"""The typed `Results`, and the results and tensors folders. It owns their format versions, and all JSON."""
