"""The page, drawn from a results folder."""
