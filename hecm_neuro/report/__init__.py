"""Figures, wording and templates. It words and draws the findings that it is given, and decides nothing."""
