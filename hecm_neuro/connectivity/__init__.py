"""Time series to tensors: windows, Fisher z and covariate adjustment."""
