"""Who is studied, and their time series."""
