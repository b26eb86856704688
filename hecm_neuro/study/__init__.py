"""What the analyses share: the scans' tensors and kernels, the design, the table and the regions."""
