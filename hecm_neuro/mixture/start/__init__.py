"""The likelihood's start."""
